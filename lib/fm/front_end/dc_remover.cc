// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/front_end/dc_remover.h"

#include "core/vector_math.h"

#include <cmath>

namespace gr::kalman::fm {
namespace {

using core::power_of;

// A value that its comment does not derive was chosen by trial on simulations.

constexpr double memory_s = 1.0;

// Of the working rate, which is at least 1.2 channel widths. The channel filter's stop band starts
// at 0.66 widths, so it has removed a spur that lies further out.
constexpr double furthest_spur = 0.55;

// What a far stronger signal leaked into the mean would pass for a carrier once it has gone.
constexpr double stale_power_ratio = 100; // a frame 20 dB below the memory's mean
constexpr double stale_share_kept = 0.1;  // per such frame

// How long a signal's own moments stay alike, which sets how far their sums stray by chance.
constexpr double correlation_s = 0.0025;

} // namespace

DcRemover::DcRemover(const Plan& plan) : d_rate_hz(plan.rate_hz) { set_offset_hz(plan.offset_hz); }

void DcRemover::set_offset_hz(double offset_hz)
{
    d_in_channel = std::abs(offset_hz) < furthest_spur * d_rate_hz;
    d_step = std::polar(1.0, -2 * core::pi * offset_hz / d_rate_hz);
    d_sums = {};
}

void DcRemover::clean(Sample* frame, Index length)
{
    if (!d_in_channel) {
        return;
    }
    learn(frame, length);
    const bool has_spur = d_sums.weight >= 1 && !mean_is_carrier();
    const auto spur = has_spur ? d_sums.first / d_sums.weight : 0;
    for (Index n = 0; n < length; ++n, d_rotation *= d_step) {
        frame[n].iq -= std::complex<float>(spur * d_rotation);
    }
    d_rotation /= std::abs(d_rotation);
}

void DcRemover::learn(const Sample* frame, Index length)
{
    double frame_energy = 0;
    double count = 0;
    for (Index n = 0; n < length; ++n) {
        frame_energy += frame[n].missing ? 0 : power_of(frame[n].iq);
        count += frame[n].missing ? 0 : 1;
    }
    const bool stale = stale_power_ratio * frame_energy * d_sums.weight < d_sums.power * count;
    const double kept = stale ? stale_share_kept : 1 - frame_s / memory_s;
    d_sums = { kept * d_sums.weight,      kept * d_sums.first, kept * d_sums.power,
               kept * d_sums.second,      kept * d_sums.third, kept * kept * d_sums.fourth,
               kept * kept * d_sums.sixth };
    d_turned.clear();
    auto rotation = d_rotation;
    for (Index n = 0; n < length; ++n, rotation *= d_step) {
        if (frame[n].before == Break::retune) {
            d_sums = {};
            d_turned.clear();
        }
        if (!frame[n].missing) {
            const auto z = std::complex<double>(frame[n].iq) * std::conj(rotation);
            d_turned.push_back(z);
            d_sums.weight += 1;
            d_sums.first += z;
            d_sums.power += power_of(z);
            d_sums.second += z * z;
            d_sums.third += power_of(z) * z;
        }
    }
    if (d_sums.weight < 1) {
        d_sums = {};
        return;
    }
    const auto mean = d_sums.first / d_sums.weight;
    for (const auto z : d_turned) {
        const double spread = power_of(z - mean);
        d_sums.fourth += spread * spread;
        d_sums.sixth += spread * spread * spread;
    }
}

// A test of circularity about the mean. For a circular signal both sums below have zero mean, and
// a variance of at most that of their terms times the samples that are alike.
bool DcRemover::mean_is_carrier() const
{
    const auto mean = d_sums.first / d_sums.weight;
    // Sums of (z - mean)^2 and of |z - mean|^2 (z - mean).
    const auto stretch = d_sums.second - d_sums.first * mean;
    const double spread = d_sums.power - d_sums.weight * power_of(mean);
    const auto bend = d_sums.third - d_sums.second * std::conj(mean) - 2 * spread * mean;
    const double alike = correlation_s * d_rate_hz;
    return power_of(stretch) > alike * d_sums.fourth || power_of(bend) > alike * d_sums.sixth;
}

} // namespace gr::kalman::fm
