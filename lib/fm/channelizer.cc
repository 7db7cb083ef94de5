// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/channelizer.h"

#include "core/resampler.h"
#include "core/simd.h"

#include <cmath>

namespace gr::kalman::fm {
namespace {

constexpr int bins_per_output_rate = 4;

/// The most that leaves twice the working rate, and a transform with only small factors.
Index bank_decimation(const Plan& plan)
{
    // The AFC widens the pass band at both ends, and a bin's width takes its share of the rest.
    const double least_rate_hz =
        2 * plan.rate_hz + 2 * plan.afc_hz * bins_per_output_rate / (bins_per_output_rate - 1);
    for (auto factor = static_cast<Index>(plan.input_rate_hz / least_rate_hz); factor > 1;
         --factor) {
        Index rest = factor;
        for (const Index prime : { 2, 3, 5 }) {
            while (rest % prime == 0) {
                rest /= prime;
            }
        }
        if (rest == 1) {
            return factor;
        }
    }
    return 1;
}

KALMAN_VECTORISED void copy_ordinary(const float* input, Index count, float* output)
{
#pragma omp simd
    for (Index n = 0; n < count; ++n) {
        output[n] = std::abs(input[n]) < 1e10F ? input[n] : 0;
    }
}

/// Sums the weighted input over the polyphase branches: `width` floats at a time.
KALMAN_VECTORISED void fold_branches(const float* taps, const float* input, Index length,
                                     Index width, float* sums)
{
    std::fill_n(sums, width, 0.0F);
    for (Index first = 0; first < length; first += width) {
#pragma omp simd
        for (Index k = 0; k < width; ++k) {
            sums[k] += taps[first + k] * input[first + k];
        }
    }
}

} // namespace

Channelizer::Channelizer(const Plan& plan, const std::vector<double>& offsets_hz)
    : d_plan(plan),
      d_decimation(bank_decimation(plan)),
      d_fft(static_cast<int>(bins_per_output_rate * d_decimation), core::Fft::Direction::forward)
{
    const Index size = d_fft.size();
    const double spacing_hz = output_rate_hz() / bins_per_output_rate;
    tune(offsets_hz);
    if (d_decimation == 1) { // Nothing can alias.
        d_taps.assign(2, 1.0F);
    } else {
        // The tuner's filter ends within 0.7 channel widths, and what lies beyond may alias.
        const double pass_hz = spacing_hz / 2 + plan.afc_hz + 0.7 * plan.channel_width_hz;
        const auto response = core::low_pass(pass_hz, output_rate_hz() - pass_hz);
        d_reach = static_cast<Index>(response.half_length_s * plan.input_rate_hz);
        for (Index k = -d_reach; k <= d_reach; ++k) {
            const double tap = response.at(static_cast<double>(k) / plan.input_rate_hz);
            d_taps.insert(d_taps.end(), 2, static_cast<float>(tap / plan.input_rate_hz));
        }
    }
    d_taps.resize(2 * ((length() + size - 1) / size * size));
    d_input.extend(d_reach);
}

void Channelizer::tune(const std::vector<double>& offsets_hz)
{
    const Index size = d_fft.size();
    const double spacing_hz = output_rate_hz() / bins_per_output_rate;
    d_bins.clear();
    for (const double offset_hz : offsets_hz) {
        d_bins.push_back((std::llround(d_plan.checked_offset_hz(offset_hz) / spacing_hz) + size) %
                         size);
    }
}

void Channelizer::push(const std::complex<float>* input, Index count)
{
    copy_ordinary(reinterpret_cast<const float*>(input), 2 * count,
                  reinterpret_cast<float*>(d_input.extend(count)));
}

Index Channelizer::ready() const
{
    return std::max<Index>(d_input.end() - d_input.begin() - length() + d_decimation, 0) /
           d_decimation;
}

void Channelizer::take(std::complex<float>* output)
{
    const Index count = ready();
    // Rows lie far apart, so each is written a few cache lines at a time.
    constexpr Index group = 32;
    std::vector<std::complex<float>> gathered(group * channels());
    for (Index first = 0; first < count; first += group) {
        const Index size = std::min(group, count - first);
        for (Index m = 0; m < size; ++m) {
            const auto* window = &d_input[d_input.begin() + (first + m) * d_decimation];
            fold_branches(d_taps.data(), reinterpret_cast<const float*>(window), 2 * length(),
                          2 * Index{ d_fft.size() }, reinterpret_cast<float*>(d_fft.input()));
            d_fft.transform();
            for (Index channel = 0; channel < channels(); ++channel) {
                gathered[channel * group + m] = d_fft.output()[d_bins[channel]];
            }
        }
        for (Index channel = 0; channel < channels(); ++channel) {
            std::copy_n(&gathered[channel * group], size, output + channel * count + first);
        }
    }
    d_input.forget_before(d_input.begin() + count * d_decimation);
}

} // namespace gr::kalman::fm
