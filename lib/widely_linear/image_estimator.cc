// SPDX-License-Identifier: GPL-3.0-or-later
#include "widely_linear/image_estimator.h"

#include "core/vector_math.h"

namespace gr::kalman::widely_linear {
namespace {

constexpr int frames = 7;    // a block holds so many, overlapping by half
constexpr int first_bin = 5; // clear of a DC spike, which the window spreads over 4 bins each way
constexpr int bins_per_band = 8; // so that the bands end just short of half the rate
constexpr int pairs = ImageEstimator::bands * bins_per_band;
// The window makes neighbouring bins alike, so that it takes this many to be worth one. The value
// was chosen by trial on simulations.
constexpr double bins_per_reading = 3.6;
// Below the window's sidelobes for a peak of 1, and far above the denormals.
constexpr float least_power = 1e-6F;
constexpr float least_peak = 1e-30F; // whose inverse still fits a float
// A pair well above least_power adds 4 or more, so a band below this holds nothing.
constexpr double least_band_precision = 1;

/// Sums over the frames, for each pair of bins k and -k.
struct Moments {
    std::array<float, pairs> upper{};
    std::array<float, pairs> lower{};
    std::array<float, pairs> product_re{};
    std::array<float, pairs> product_im{};
};

KALMAN_VECTORISED float peak(const float* values, int count)
{
    float most = 0;
#pragma omp simd reduction(max : most)
    for (int n = 0; n < count; ++n) {
        most = core::greater(most, std::abs(values[n]));
    }
    return most;
}

KALMAN_VECTORISED void taper(const float* values, const float* window, float scale, int count,
                             float* result)
{
#pragma omp simd
    for (int n = 0; n < count; ++n) {
        result[n] = values[n] * scale * window[n];
    }
}

KALMAN_VECTORISED void accumulate(const std::complex<float>* spectrum, int size, Moments& sums)
{
    // Compilers do not vectorise a loop that reads pairs backwards.
    std::array<std::complex<float>, pairs> mirrored;
    for (int k = 0; k < pairs; ++k) {
        mirrored[k] = spectrum[size - first_bin - k];
    }
    const auto* a = reinterpret_cast<const float*>(spectrum + first_bin);
    const auto* b = reinterpret_cast<const float*>(mirrored.data());
#pragma omp simd
    for (int k = 0; k < pairs; ++k) {
        const int re = 2 * k;
        const int im = re + 1;
        sums.upper[k] += a[re] * a[re] + a[im] * a[im];
        sums.lower[k] += b[re] * b[re] + b[im] * b[im];
        sums.product_re[k] += a[re] * b[re] - a[im] * b[im];
        sums.product_im[k] += a[re] * b[im] + a[im] * b[re];
    }
}

} // namespace

ImageEstimator::ImageEstimator() : d_fft(frame, core::Fft::Direction::forward), d_window()
{
    // Blackman-Harris: a strong signal must not leak into its own mirror.
    for (int n = 0; n < frame; ++n) {
        const double rad = 2 * core::pi * n / frame;
        d_window[2 * n] = d_window[2 * n + 1] =
            static_cast<float>(0.35875 - 0.48829 * std::cos(rad) + 0.14128 * std::cos(2 * rad) -
                               0.01168 * std::cos(3 * rad));
    }
}

ImageEstimator::Readings ImageEstimator::measure(const std::complex<float>* samples)
{
    Readings readings{};
    const auto* values = reinterpret_cast<const float*>(samples);
    const float largest = peak(values, 2 * block);
    if (largest < least_peak) {
        return readings;
    }
    Moments sums;
    for (int n = 0; n < frames; ++n) {
        taper(values + n * frame, d_window.data(), 1 / largest, 2 * frame,
              reinterpret_cast<float*>(d_fft.input()));
        d_fft.transform();
        accumulate(d_fft.output(), frame, sums);
    }
    // A pair reads product / (upper + lower), with variance upper lower / (upper + lower)^2.
    for (int band = 0; band < bands; ++band) {
        std::complex<double> sum;
        double precision = 0;
        for (int k = band * bins_per_band; k < (band + 1) * bins_per_band; ++k) {
            const double upper = sums.upper[k];
            const double lower = sums.lower[k];
            const double share = (upper + lower) / ((upper + least_power) * (lower + least_power));
            sum += share * std::complex<double>(sums.product_re[k], sums.product_im[k]);
            precision += share * (upper + lower);
        }
        if (precision > least_band_precision) {
            readings[band] = { sum / precision, precision * frames / bins_per_reading };
        }
    }
    return readings;
}

} // namespace gr::kalman::widely_linear
