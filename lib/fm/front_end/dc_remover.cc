// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/front_end/dc_remover.h"

#include "core/vector_math.h"

#include <cmath>
#include <utility>

namespace gr::kalman::fm {
namespace {

using core::power_of;
using core::square;

// A value that its comment does not derive was chosen by trial on simulations.

constexpr double spur_memory_s = 4;

// What a fit leaves over is ripple as well as noise, and stays alike for about this long.
constexpr double residual_correlation_s = 0.0003;
// Noise itself has about one independent sample per cycle of the narrowest channel filter.
constexpr double independent_per_width = 0.8;

// Chi-squared with two degrees of freedom passes 16 once in 3000.
constexpr double significant_nis = 16;
constexpr double contradicting_nis = 25;
constexpr double contradicted_share_kept = 0.9; // per frame
constexpr int rival_patience_frames = 4;

// Samples stand still if they are one round Gaussian cloud. Each limit is about four sigmas for
// one narrowband frame.
constexpr double most_stretch = 0.5;   // of the spread; an arc has nearly 1
constexpr double least_kurtosis = 1.5; // 2 for noise, 1 for a ring
constexpr double most_wander = 12;     // of a frame's mean, squared and in its variances

// A cloud within 2 dB of the latest circle, and 6 dB over its own spread, is that carrier.
constexpr double same_carrier_ratio = 1.6;
constexpr double carrier_over_spread = 4;

} // namespace

DcRemover::DcRemover(const Plan& plan)
    : d_independent_share(independent_per_width * plan.channel_width_hz / plan.rate_hz)
{
}

void DcRemover::clean(Sample* frame, const std::complex<float>* centre, Index length)
{
    std::rotate(d_frames.begin(), d_frames.begin() + 1, d_frames.end());
    d_frames.back() = {};
    for (Index n = 0; n < length; ++n) {
        if (frame[n].before == Break::retune) {
            d_frames = {};
            d_spur = d_rival = {};
            d_carrier_power = 0;
        }
        if (!frame[n].missing) {
            d_frames.back().add(frame[n].iq * std::conj(centre[n]));
        }
    }
    if (2 * d_frames.back().count < static_cast<double>(length)) {
        d_frames.back() = {};
    }
    CircleSums sums;
    for (const CircleSums& each : d_frames) {
        sums += each;
    }

    std::complex<double> spur = known_spur();
    if (sums.count > 0) {
        const CircleMoments window(sums);
        const bool is_whole = sums.count > static_cast<double>((window_frames - 1) * length);
        const double duration_s = sums.count / static_cast<double>(length) * frame_s;
        if (!stands_still(window)) {
            learn(fit_circle(window, duration_s / residual_correlation_s, spur),
                  rival_patience_frames);
            spur = known_spur();
            d_carrier_power = window.spread + power_of(window.mean - spur);
        } else if (!is_pausing_carrier(window)) {
            // At once, since what is left of a spur would soon count as a carrier.
            spur = window.mean;
            d_carrier_power = 0;
            if (is_whole) {
                learn(fit_circle(window, d_independent_share * sums.count, spur), 1);
            }
        }
    }
    for (Index n = 0; n < length; ++n) {
        frame[n].iq -= std::complex<float>(spur) * centre[n];
    }
}

bool DcRemover::stands_still(const CircleMoments& window) const
{
    const auto wanders = [&](const CircleSums& frame) {
        return frame.count > 0 && power_of(frame.first / frame.count - window.mean) *
                                          d_independent_share * frame.count >
                                      most_wander * window.spread;
    };
    return std::abs(window.stretch) <= most_stretch * window.spread &&
           window.fourth >= least_kurtosis * square(window.spread) &&
           std::none_of(d_frames.begin(), d_frames.end(), wanders);
}

// A silent carrier at exactly the centre stands still too. Only its past tells it from a spur.
bool DcRemover::is_pausing_carrier(const CircleMoments& window) const
{
    const double power = power_of(window.mean - known_spur());
    return power > carrier_over_spread * window.spread &&
           power < same_carrier_ratio * d_carrier_power &&
           d_carrier_power < same_carrier_ratio * power;
}

void DcRemover::learn(const CentreBelief& fit, int patience)
{
    // Each frame is in several windows.
    constexpr double weight = 1.0 / window_frames;
    d_spur.scale(1 - frame_s / spur_memory_s);
    const bool is_news = d_spur.information.trace() == 0;
    if (!is_news && d_spur.disagreement(fit) < contradicting_nis) {
        d_spur.add(fit, weight);
        d_rival = {};
        d_rival_frames = 0;
        return;
    }
    d_spur.scale(contradicted_share_kept);
    if (d_rival.disagreement(fit) >= contradicting_nis) {
        d_rival = {};
        d_rival_frames = 0;
    }
    d_rival.add(fit, weight);
    if (++d_rival_frames >= (is_news ? std::min(patience, 2) : patience)) {
        d_spur = std::exchange(d_rival, {});
        d_rival_frames = 0;
    }
}

std::complex<double> DcRemover::known_spur() const
{
    return d_spur.distance_from(0) > significant_nis ? d_spur.centre() : 0;
}

} // namespace gr::kalman::fm
