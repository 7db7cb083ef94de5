// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/levels/ripple_cause.h"

#include "core/vector_math.h"

#include <Eigen/Core>
#include <cmath>

namespace gr::kalman::fm {
namespace {

using core::square;

// A value that its comment does not derive was chosen by trial on simulations.

// In points of about 60 us. Whine of any pitch from 250 Hz up repeats within the longest.
constexpr Index shortest_lag = 4;
constexpr Index longest_lag = 64;
constexpr Index change_lag = 32;
constexpr Index lag_step = 2; // and twice that beyond change_lag

// Both laws allow 1. The rest is room for chance, in a hundred points.
constexpr float coherence_margin = 0.5F;
constexpr float least_incoherence = 0.1F; // of the phase; below this, noise decides
constexpr float envelope_over_phase = 4;

constexpr float steady_ripple_correlation = 0.6F;
constexpr float tone_correlation = 0.85F; // after a whole turn; a vowel has less
// AM of 25 %. Two silent carriers of nearly equal power hardly move the phase either.
constexpr float most_whine_spread = 0.03F;
constexpr double least_am_frames = 12;

constexpr double harmonic_share_kept = 0.8; // per frame: 40 ms, which resolves 8 Hz
constexpr double least_harmonic_share = 0.3;

// Ripple as the variance of the power over its squared mean. Two carriers that mirror each other
// about the centre look like either of these, but mostly have more.
constexpr double most_image_ripple = 0.066;   // an image 14.5 dB down
constexpr double most_clipping_ripple = 0.12; // twice that of a circle clipped to a square

// Near the centre, an image shows only while speech turns the phase. It is given up after this
// many frames in which the phase did turn, and it did not show.
constexpr int image_patience_frames = 12;
constexpr double turning_coherence = 0.5;

// Of the channel's width. Further out, the filter's skirt turns the speech into ripple.
constexpr double edge_distance = 0.42;

struct LaggedSums {
    float ripple_product, ripple_energy, envelope_product, envelope_change, signal_product;

    float phase_change() const { return 2 * (envelope_product - signal_product); }
};

KALMAN_VECTORISED LaggedSums sums_at_lag(const float* real, const float* imag,
                                         const float* envelope, const float* ripple, Index count,
                                         Index lag)
{
    float product = 0, energy = 0, sizes = 0, change = 0, along = 0, across = 0;
#pragma omp simd reduction(+ : product, energy, sizes, change, along, across)
    for (Index n = lag; n < count; ++n) {
        const Index m = n - lag;
        product += ripple[n] * ripple[m];
        energy += square(ripple[n]) + square(ripple[m]);
        sizes += envelope[n] * envelope[m];
        change += envelope[n] * envelope[m] > 0 ? square(envelope[n] - envelope[m]) : 0;
        along += real[n] * real[m] + imag[n] * imag[m];
        across += imag[n] * real[m] - real[n] * imag[m];
    }
    return { product, energy / 2, sizes, change, __builtin_sqrtf(square(along) + square(across)) };
}

float variance_of(const float* values, Index count)
{
    const Eigen::Map<const Eigen::ArrayXf> all(values, count);
    return (all - all.mean()).square().mean();
}

} // namespace

RippleAnalyser::RippleAnalyser(const Plan& plan)
    : d_stride(plan.frame_length / points),
      d_edge_rad(static_cast<float>(edge_distance * plan.channel_width_hz * plan.radians_per_hz()))
{
}

void RippleAnalyser::add(const Sample* frame, const float* ripple,
                         const std::complex<float>* centre, double power)
{
    const auto gain = static_cast<float>(1 / std::sqrt(power));
    std::complex<float> turn, mirrored, twice, four_times;
    float energy = 0;
    for (Index k = 0; k < points; ++k) {
        const Index n = k * d_stride;
        const std::complex<float> iq = frame[n].missing ? 0 : gain * frame[n].iq;
        const float size = core::power_of(iq);
        d_real[k] = iq.real();
        d_imag[k] = iq.imag();
        d_envelope[k] = std::sqrt(size);
        d_ripple[k] = ripple[n];
        energy += square(ripple[n]);
        if (n > 0 && !frame[n - 1].missing) {
            turn += iq * std::conj(frame[n - 1].iq);
        }
        if (centre != nullptr && size > 0) {
            const std::complex<float> doubled = square(iq * std::conj(centre[n])) / size;
            mirrored += doubled;
            twice += ripple[n] * doubled;
            four_times += ripple[n] * doubled * doubled;
        }
    }
    // Each frame weighs alike, so that the noise before a transmission does not drown it.
    const double scale = 1 / std::sqrt(double{ energy } / points + 1e-20);
    d_twice = harmonic_share_kept * d_twice + scale * std::complex<double>(twice);
    d_four_times = harmonic_share_kept * d_four_times + scale * std::complex<double>(four_times);
    d_count = harmonic_share_kept * d_count + points;
    d_is_at_edge = std::abs(std::arg(turn)) > d_edge_rad;

    const LaggedSums sums = sums_at_lag(d_real.data(), d_imag.data(), d_envelope.data(),
                                        d_ripple.data(), points, change_lag);
    d_recent.advance(power);
    d_recent.follow(d_envelope_change, sums.envelope_change);
    d_recent.follow(d_phase_change, sums.phase_change());
    d_recent.follow(d_ripple_variance, energy / points);
    judge_image(energy / points, std::abs(mirrored) < turning_coherence * points);
}

double RippleAnalyser::share_of(std::complex<double> harmonic) const
{
    return 2 * core::power_of(harmonic) / square(d_count);
}

void RippleAnalyser::judge_image(double ripple, bool phase_turns)
{
    const bool shows = share_of(d_twice) > least_harmonic_share;
    if (std::max(ripple, d_ripple_variance) > most_image_ripple) {
        d_image_patience = 0;
    } else if (shows) {
        d_image_patience = image_patience_frames;
    } else if (phase_turns && d_image_patience > 0) {
        --d_image_patience;
    }
    d_is_image = shows || d_image_patience > 0;
}

RippleCause RippleAnalyser::cause() const
{
    const bool is_clipped =
        share_of(d_four_times) > least_harmonic_share && d_ripple_variance < most_clipping_ripple;
    const bool is_am = d_recent.count() > least_am_frames &&
                       d_envelope_change > envelope_over_phase * d_phase_change;
    if (is_clipped || d_is_at_edge || is_am) {
        return RippleCause::own;
    }
    const float spread = variance_of(d_envelope.data(), points);
    bool is_steady = false;
    bool is_amplitude_only = false;
    bool has_reversed = false;
    bool is_tone = false;
    for (Index lag = shortest_lag; lag <= longest_lag;
         lag += (lag < change_lag ? 1 : 2) * lag_step) {
        const LaggedSums sums = sums_at_lag(d_real.data(), d_imag.data(), d_envelope.data(),
                                            d_ripple.data(), points, lag);
        // Hum is so slow that most of it goes with the trend, and shows only in the envelope.
        const float correlation = std::max(
            sums.ripple_product / (sums.ripple_energy + 1e-20F),
            1 - sums.envelope_change / (2 * spread * static_cast<float>(points - lag) + 1e-20F));
        const float incoherence = sums.phase_change() / (2 * sums.envelope_product + 1e-20F);
        // At long lags so few points are left that two test tones can keep step by chance.
        const bool is_judged = lag <= change_lag || spread < most_whine_spread;
        if (is_judged && incoherence > least_incoherence &&
            1 - correlation < coherence_margin * incoherence) {
            return RippleCause::own;
        }
        is_steady = is_steady || correlation > steady_ripple_correlation;
        has_reversed = has_reversed || correlation < -steady_ripple_correlation;
        is_tone = is_tone || (has_reversed && correlation > tone_correlation);
        is_amplitude_only =
            is_amplitude_only || sums.envelope_change > envelope_over_phase * sums.phase_change();
    }
    if (is_amplitude_only) {
        const bool is_whine = is_tone && spread < most_whine_spread;
        return is_whine ? RippleCause::own : RippleCause::amplitude_only;
    }
    return is_steady ? RippleCause::unknown : RippleCause::beat;
}

} // namespace gr::kalman::fm
