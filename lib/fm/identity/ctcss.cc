// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/identity/ctcss.h"

#include "core/vector_math.h"

#include <cmath>

namespace gr::kalman::fm {
namespace {

constexpr double ctcss_bin_hz = SubAudio::rate_hz / SubAudio::most_length;
constexpr Index least_ctcss_length = 176; // with the filter, a tone is named 0.19 s after key-up

// The band leaves out a carrier's drift and the voice, but holds most of a DCS code's power.
constexpr auto first_band_bin = static_cast<Index>(20 / ctcss_bin_hz);
constexpr auto last_band_bin = static_cast<Index>(268 / ctcss_bin_hz);

// Radios send 250 to 1000 Hz. Mains hum, and what leaks from the other voice, are far weaker.
constexpr double least_ctcss_deviation_hz = 100;
// A pager's preamble at 512 bit/s is a 256 Hz tone, but far stronger.
constexpr double most_ctcss_deviation_hz = 2000;
// A transmitter may be 0.5 % off, and the closest tones are 1.4 % apart.
constexpr double ctcss_tolerance = 0.008;
constexpr double ctcss_margin_sigmas = 4;

// Tuned on simulated doubles and speech, and on recordings of P25 and DMR.
constexpr double naming_share = 0.5;
constexpr double holding_share = 0.2;
constexpr double most_phasor_spread = 0.3; // RMS over the parts, against their mean
constexpr int phasor_parts = 4;

/// How much the amplitude and phase at `hz` differ between parts of the samples.
double phasor_spread(const float* samples, Index length, float mean_hz, double hz)
{
    const Index part_length = length / phasor_parts;
    const std::complex<double> turn = std::polar(1.0, -2 * core::pi * hz / SubAudio::rate_hz);
    std::complex<double> wave = 1;
    std::complex<double> total;
    double power = 0;
    for (int part = 0; part < phasor_parts; ++part) {
        std::complex<double> sum;
        for (Index n = 0; n < part_length; ++n, wave *= turn) {
            sum += wave * static_cast<double>(*samples++ - mean_hz);
        }
        total += sum;
        power += core::power_of(sum);
    }
    return std::sqrt(std::max(phasor_parts * power / core::power_of(total) - 1, 0.0));
}

} // namespace

CtcssFinder::CtcssFinder() : d_fft(SubAudio::most_length, core::Fft::Direction::forward) {}

void CtcssFinder::transform(const float* samples, Index length)
{
    if (static_cast<Index>(d_window.size()) != length) {
        d_window.resize(length);
        const auto size = static_cast<float>(length);
        for (Index n = 0; n < length; ++n) {
            const float rad = core::pi_f * (static_cast<float>(2 * n + 1) / size - 1);
            d_window[n] = (1 + core::vector_cos(rad)) / size;
        }
        std::fill_n(d_fft.input(), d_fft.size(), 0.0F);
    }
    const float* window = d_window.data();
    float mean_hz = 0;
#pragma omp simd reduction(+ : mean_hz)
    for (Index n = 0; n < length; ++n) {
        mean_hz += window[n] * samples[n];
    }
    std::complex<float>* input = d_fft.input();
    for (Index n = 0; n < length; ++n) {
        input[n] = window[n] * (samples[n] - mean_hz);
    }
    d_mean_hz = mean_hz;
    d_fft.transform();
}

CtcssFinder::Peak CtcssFinder::strongest_peak(Index length) const
{
    // The floor keeps the logarithms finite on an unmodulated carrier.
    const auto power = [&](Index bin) { return core::power_of(d_fft.output()[bin]) + 1e-12; };
    Index top = first_band_bin;
    double top_power = 0;
    double band_power = 0;
    for (Index bin = first_band_bin; bin <= last_band_bin; ++bin) {
        band_power += power(bin);
        if (power(bin) > top_power) {
            top = bin;
            top_power = power(bin);
        }
    }
    // A parabola through the logarithms, which the window's main lobe nearly is.
    const double below = std::log(top_power / power(top - 1));
    const double above = std::log(top_power / power(top + 1));
    const double shift = below > 0 && above > 0 ? (below - above) / (2 * (below + above)) : 0;
    const double peak_power = top_power * std::exp((below - above) * shift / 4);

    const double duration_s = static_cast<double>(length) / SubAudio::rate_hz;
    const double lobe_bins = 1.5 / (duration_s * ctcss_bin_hz); // the window's noise bandwidth
    const double share = std::min(peak_power * lobe_bins / band_power, 1.0);
    const double noise_power = (1 - share) * band_power / (last_band_bin - first_band_bin);
    // The standard deviation of a Hann periodogram's peak, for white noise.
    const double sigma_hz = 0.49 * std::sqrt(noise_power / peak_power) / duration_s;
    return { (static_cast<double>(top) + shift) * ctcss_bin_hz, sigma_hz, 2 * std::sqrt(peak_power),
             share };
}

Sighting CtcssFinder::look(const SubAudio& sub_audio, Tone named)
{
    const Index length = sub_audio.length();
    if (length < least_ctcss_length) {
        return {};
    }
    const float* samples = sub_audio.latest(length);
    transform(samples, length);
    const Peak peak = strongest_peak(length);
    if (peak.share < holding_share || peak.deviation_hz < least_ctcss_deviation_hz ||
        peak.deviation_hz > most_ctcss_deviation_hz) {
        return {};
    }
    const double* above = std::lower_bound(&ctcss_tones_hz[1], &ctcss_tones_hz.back(), peak.hz);
    const double midway_hz = (above[-1] + above[0]) / 2;
    const double standard_hz = peak.hz < midway_hz ? above[-1] : above[0];
    if (std::abs(peak.hz / standard_hz - 1) > ctcss_tolerance) {
        return {};
    }
    const Tone tone = ctcss_tone(standard_hz);
    if (tone == named) {
        return { {}, true, static_cast<float>(peak.hz) };
    }
    const bool sure = peak.share >= naming_share &&
                      std::abs(peak.hz - midway_hz) > ctcss_margin_sigmas * peak.sigma_hz &&
                      phasor_spread(samples, length, d_mean_hz, peak.hz) < most_phasor_spread;
    return sure ? Sighting{ tone, false, static_cast<float>(peak.hz) } : Sighting{};
}

} // namespace gr::kalman::fm
