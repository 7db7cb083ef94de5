// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/smoother/message_model.h"

#include "core/vector_math.h"

#include <cmath>

namespace gr::kalman::fm {
namespace {

using core::pi;
using core::square;
using Lags = std::array<double, message_order + 1>;

// Of the peak deviation.
constexpr double typical_rms = 0.25;

constexpr double pilot_hz = 19000;
// AFSK's tones lie below this, and so does most of GMSK at 9600 bit/s.
constexpr double data_corner_hz = 3000;

/// Pre-emphasised speech is about flat. A broadcast falls with frequency and has its
/// stereo difference around twice the pilot; that model serves mono stations as well.
double typical_density(const Plan& plan, double hz)
{
    if (!plan.broadcast) {
        const double rise = (hz - 0.7 * plan.audio_low_hz) / (0.3 * plan.audio_low_hz + 1e-9);
        const double fall = (1.1 * plan.audio_high_hz - hz) / (0.1 * plan.audio_high_hz);
        const double slope = plan.bursts ? 1 / (1 + square(hz / data_corner_hz)) : 1;
        return slope * square(std::clamp(std::min(rise, fall), 0.0, 1.0));
    }
    const auto programme = [&](double audio_hz) {
        return std::abs(audio_hz) < plan.audio_high_hz ? 1 / (1 + square(audio_hz / 3000)) : 0;
    };
    return programme(hz) + 0.025 * programme(hz - 2 * pilot_hz);
}

Lags typical_lags(const Plan& plan)
{
    Lags lags{};
    const auto add_line = [&](double hz, double power) {
        const auto turn = std::polar(1.0, hz * plan.radians_per_hz());
        std::complex<double> phasor = power;
        for (double& lag : lags) {
            lag += phasor.real();
            phasor *= turn;
        }
    };
    constexpr int lines = 1024;
    for (int k = 0; k < lines; ++k) {
        const double hz = (k + 0.5) * plan.rate_hz / (2 * lines);
        add_line(hz, typical_density(plan, hz));
    }
    if (plan.broadcast) {
        add_line(pilot_hz, 0.1 * lags[0]);
    }
    const double scale = square(typical_rms * plan.deviation_hz * plan.radians_per_hz()) / lags[0];
    for (double& lag : lags) {
        lag *= scale;
    }
    return lags;
}

Lags with_white_floor(Lags lags, double share)
{
    lags[0] *= 1 + share;
    return lags;
}

/// Half a Hann window up to `peak`, a share of the length, and half down. Unit energy.
std::vector<double> taper(Index length, double peak)
{
    std::vector<double> values;
    const double scale = std::sqrt(8 / (3.0 * static_cast<double>(length)));
    for (Index n = 0; n < length; ++n) {
        const double t = (static_cast<double>(n) + 0.5) / static_cast<double>(length);
        values.push_back(scale *
                         square(std::sin(pi / 2 * std::min(t / peak, (1 - t) / (1 - peak)))));
    }
    return values;
}

/// `x` is followed by message_order zeros.
KALMAN_VECTORISED Lags autocorrelate(const double* x, Index length)
{
    // Five sums at a time, so that an addition need not wait for the one before.
    static_assert(std::tuple_size_v<Lags> % 5 == 0);
    Lags lags{};
    for (int lag = 0; lag <= message_order; lag += 5) {
        double s0 = 0, s1 = 0, s2 = 0, s3 = 0, s4 = 0;
#pragma omp simd reduction(+ : s0, s1, s2, s3, s4)
        for (Index n = 0; n < length; ++n) {
            s0 += x[n] * x[n + lag];
            s1 += x[n] * x[n + lag + 1];
            s2 += x[n] * x[n + lag + 2];
            s3 += x[n] * x[n + lag + 3];
            s4 += x[n] * x[n + lag + 4];
        }
        const std::array sums{ s0, s1, s2, s3, s4 };
        std::copy(sums.begin(), sums.end(), lags.begin() + lag);
    }
    return lags;
}

} // namespace

MessageModeller::MessageModeller(const Plan& plan)
{
    const Lags lags = typical_lags(plan);
    d_typical = core::fit_ar<message_order>(with_white_floor(lags, plan.broadcast ? 1e-3 : 3e-3),
                                            message_order);
    d_typical_lags = with_white_floor(lags, plan.broadcast ? 1e-5 : 3e-3);

    const double window_s = plan.broadcast ? 0.005 : 0.032;
    const auto length = 4 * std::llround(window_s * plan.rate_hz / 4);
    // A model fitted closely to one tone of AFSK would not expect the jump to the other.
    d_even = plan.bursts ? Fitting{ taper(length, 0.5), 0.1, 0.0002 }
                         : Fitting{ taper(length, 0.5), 0.007, 0.001 };
    d_forward = { taper(length, 0.8), 0.06, 0.012 };
    d_tapered.resize(length + message_order);
}

MessageModel MessageModeller::fit(const Fitting& how, const StreamBuffer<Track>& tracks, int slot,
                                  Index first)
{
    const Index skipped = std::max<Index>(-first, 0);
    std::fill_n(d_tapered.begin(), skipped, 0.0);
    const Track* track = &tracks[first + skipped];
    for (Index n = skipped; n < window(); ++n, ++track) {
        d_tapered[n] = how.taper[n] * (track->step[slot] - track->offset[slot]);
    }
    Lags lags = autocorrelate(d_tapered.data(), window());
    const double share = how.share_of_fitted * lags[0] / d_typical_lags[0] + how.share_of_typical;
    for (int lag = 0; lag <= message_order; ++lag) {
        lags[lag] += share * d_typical_lags[lag];
    }
    return core::fit_ar<message_order>(lags, message_order);
}

} // namespace gr::kalman::fm
