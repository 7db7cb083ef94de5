// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/identity/block_features.h"

#include "core/vector_math.h"

#include <cmath>

namespace gr::kalman::fm {
namespace {

constexpr Index block_frames = 5;
constexpr Index block_bin_hz = 25;
constexpr Index first_voice_bin = 300 / block_bin_hz;
constexpr Index envelope_steps = 160; // in a block, of 0.25 ms each

// Against the mean. Ripple stays above this, or its weights would pass for a symbol clock.
constexpr float full_weight_power = 0.25F;

// Lags as parts of a block: pitches of 400 and 80 Hz.
constexpr double shortest_pitch_lag = 1.0 / 16;
constexpr double longest_pitch_lag = 5.0 / 16;

// A line's floor is measured clear of the window's main lobe.
constexpr Index nearest_floor_bin = 3;
constexpr Index furthest_floor_bin = 10;

/// A Hann window's autocorrelation, at a lag in parts of its length.
float hann_overlap(float lag)
{
    const float rad = 2 * core::pi_f * lag;
    return ((1 - lag) * (2 + core::vector_cos(rad)) +
            3 * core::vector_sin(rad) / (2 * core::pi_f)) /
           3;
}

template <typename Spectrum>
Line line_at(Index bin, Spectrum spectrum)
{
    float sum = 0;
    for (Index away = nearest_floor_bin; away <= furthest_floor_bin; ++away) {
        sum += core::power_of(spectrum(bin - away)) + core::power_of(spectrum(bin + away));
    }
    return { spectrum(bin), sum / (2 * (furthest_floor_bin - nearest_floor_bin + 1)) };
}

} // namespace

BlockAnalyser::BlockAnalyser(const Plan& plan)
    : d_frame_length(plan.frame_length),
      d_length(block_frames * plan.frame_length),
      d_fft(static_cast<int>(d_length), core::Fft::Direction::forward),
      d_frequency_hz(d_length),
      d_weight(d_length),
      d_channel(d_length)
{
    // Scaled so that the powers of all bins add up to the mean square.
    const auto length = static_cast<float>(d_length);
    for (Index n = 0; n < d_length; ++n) {
        const float rad = core::pi_f * (static_cast<float>(2 * n) / length - 1);
        d_window.push_back((1 + core::vector_cos(rad)) / (std::sqrt(1.5F) * length));
    }
}

bool BlockAnalyser::add_frame(const Estimate* frame, int slot)
{
    if (d_filled == 0 || d_filled == d_length) {
        d_filled = d_alone = 0;
    }
    Index alone = 0;
    for (Index n = 0; n < d_frame_length; ++n) {
        const bool present = frame[n].levels.present(slot);
        d_frequency_hz[d_filled + n] = frame[n].frequency_hz[slot];
        d_weight[d_filled + n] = present ? 1 : 0;
        d_channel[d_filled + n] = frame[n].channel;
        alone += present && frame[n].channel != 0.0F ? 1 : 0;
    }
    d_alone += alone;
    d_filled += d_frame_length;
    return d_filled == d_length;
}

BlockFeatures BlockAnalyser::analyse()
{
    BlockFeatures features;
    if (d_alone == d_length) {
        describe_envelope(features);
    }
    describe_frequency(features);
    if (features.power_hz2 > 0) {
        describe_spectrum(features);
    }
    return features;
}

void BlockAnalyser::describe_envelope(BlockFeatures& features)
{
    std::complex<float>* z = d_channel.data();
    float* weight = d_weight.data();
    float power = 0, size = 0;
#pragma omp simd reduction(+ : power, size)
    for (Index n = 0; n < d_length; ++n) {
        weight[n] = core::power_of(z[n]);
        power += weight[n];
        size += std::sqrt(weight[n]);
    }
    const auto length = static_cast<float>(d_length);
    const float per_power = length / power;
    if (!std::isfinite(per_power)) {
        return;
    }
    features.depth = 1 - core::square(size / length) * per_power;
    for (Index n = 0; n < d_length; ++n) {
        weight[n] = core::lesser(weight[n] * (per_power / full_weight_power), 1);
    }

    const Index lag = d_length / envelope_steps;
    std::array<std::complex<float>, envelope_steps - 1> turns;
    std::complex<float> mean_turn;
    for (Index k = 0; k < envelope_steps - 1; ++k) {
        const std::complex<float> before = z[k * lag], after = z[(k + 1) * lag];
        turns[k] = after * std::conj(before) * per_power;
        mean_turn += turns[k];
        features.radial_step +=
            core::square((core::power_of(after) - core::power_of(before)) * per_power / 2);
    }
    const std::complex<float> back = std::polar(1.0F, -std::arg(mean_turn));
    for (const std::complex<float> turn : turns) {
        features.tangential_step += core::square((turn * back).imag());
    }
    features.radial_step /= turns.size();
    features.tangential_step /= turns.size();
}

void BlockAnalyser::describe_frequency(BlockFeatures& features)
{
    float* hz = d_frequency_hz.data();
    const float* weight = d_weight.data();
    float total_weight = 0, total_hz = 0;
#pragma omp simd reduction(+ : total_weight, total_hz)
    for (Index n = 0; n < d_length; ++n) {
        total_weight += weight[n];
        total_hz += weight[n] * hz[n];
    }
    const float mean_hz = total_hz / core::greater(total_weight, 1);
    float size_hz = 0, power_hz2 = 0;
#pragma omp simd reduction(+ : size_hz, power_hz2)
    for (Index n = 0; n < d_length; ++n) {
        hz[n] = weight[n] * (hz[n] - mean_hz);
        size_hz += std::abs(hz[n]);
        power_hz2 += core::square(hz[n]);
    }
    const auto length = static_cast<float>(d_length);
    if (power_hz2 > length) { // below 1 Hz RMS there is nothing to describe
        features.power_hz2 = power_hz2 / length;
        features.squareness = size_hz / std::sqrt(length * power_hz2);
    }
}

std::complex<float> BlockAnalyser::real_bin(Index bin) const
{
    return 0.5F * (d_fft.output()[bin] + std::conj(d_fft.output()[d_length - bin]));
}

std::complex<float> BlockAnalyser::imaginary_bin(Index bin) const
{
    return std::complex<float>(0, -0.5F) *
           (d_fft.output()[bin] - std::conj(d_fft.output()[d_length - bin]));
}

void BlockAnalyser::describe_spectrum(BlockFeatures& features)
{
    std::complex<float>* input = d_fft.input();
    for (Index n = 0; n < d_length; ++n) {
        const float hz = d_window[n] * d_frequency_hz[n];
        input[n] = { hz, std::abs(hz) };
    }
    d_fft.transform();
    for (std::size_t k = 0; k < symbol_rates_hz.size(); ++k) {
        // A clock above half the working rate is found at its alias.
        const Index bin = symbol_rates_hz[k] / block_bin_hz;
        features.clocks[k] = line_at(bin, [&](Index at) { return imaginary_bin(at); });
        features.halves[k] = line_at(bin / 2, [&](Index at) { return real_bin(at); });
    }

    // The transform of the band's one-sided power spectrum has its autocorrelation as real part.
    std::fill_n(input, d_length, 0.0F);
    for (Index bin = first_voice_bin; bin < d_length / 2; ++bin) {
        input[bin] = 2 * core::power_of(real_bin(bin));
    }
    d_fft.transform();
    const std::complex<float>* correlation = d_fft.output();
    const auto length = static_cast<float>(d_length);
    const auto last = static_cast<int>(longest_pitch_lag * length);
    float highest = 0;
#pragma omp simd reduction(max : highest)
    for (int lag = static_cast<int>(shortest_pitch_lag * length); lag < last; ++lag) {
        highest = core::greater(highest, correlation[lag].real() /
                                             hann_overlap(static_cast<float>(lag) / length));
    }
    features.band_power_hz2 = correlation[0].real();
    features.periodicity = highest / core::greater(features.band_power_hz2, 1);
}

} // namespace gr::kalman::fm
