// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/front_end/neighbour_guard.h"

#include "core/resampler.h"
#include "core/simd.h"

#include <cmath>

namespace gr::kalman::fm {
namespace {

// Distances from the channel's centre, in its widths. The next channel's centre is at 1, and the
// wide filter has stopped at 0.66.
constexpr double inside_edge = 0.4;
constexpr double beside_from = 0.66;
constexpr double beside_to = 1.5;
constexpr double narrow_stop_edge = 0.53;
constexpr double least_bins_per_width = 16; // the window's skirts are 50 dB down across the gap

// Noise alone gives 2.1, the ratio of the two zones. Below 10 dB, a neighbour's spill costs less
// than the narrow filter's distortion: found by trial on simulations.
constexpr double neighbour_power_ratio = 10;
constexpr double neighbour_gone_ratio = 5;

constexpr double meter_hop_s = 0.004;
constexpr double meter_gain = 0.1; // per hop: a memory of 40 ms
constexpr double crossfade_s = 0.004;

KALMAN_VECTORISED float weighted_sum(const float* taps, const float* x, Index length)
{
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (Index k = 0; k < length; ++k) {
        sum += taps[k] * x[k];
    }
    return sum;
}

} // namespace

NeighbourMeter::NeighbourMeter(double rate_hz, double channel_width_hz)
    : d_periodogram(rate_hz, channel_width_hz / least_bins_per_width),
      d_bins_per_width(channel_width_hz / d_periodogram.bin_hz()),
      d_hop(std::llround(meter_hop_s * rate_hz))
{
}

void NeighbourMeter::run(core::StreamPair& output)
{
    const Index end = d_input[0].end();
    for (; d_next_segment + d_periodogram.length() <= end; d_next_segment += d_hop) {
        measure(d_next_segment);
    }
    for (std::size_t k = 0; end > d_passed && k < d_input.size(); ++k) {
        std::copy_n(&d_input[k][d_passed], end - d_passed, output[k].extend_unset(end - d_passed));
        d_input[k].forget_before(d_next_segment);
    }
    d_passed = end;
}

void NeighbourMeter::measure(Index first)
{
    for (Index n = 0; n < d_periodogram.length(); ++n) {
        d_periodogram.segment()[n] = { d_input[0][first + n], d_input[1][first + n] };
    }
    d_periodogram.transform();
    double inside = 0, beside = 0;
    for (Index bin = -d_periodogram.length() / 2; bin < d_periodogram.length() / 2; ++bin) {
        const double widths = std::abs(static_cast<double>(bin)) / d_bins_per_width;
        if (widths < inside_edge) {
            inside += d_periodogram.power(bin);
        } else if (widths > beside_from && widths < beside_to) {
            beside += d_periodogram.power(bin);
        }
    }
    d_inside_power += meter_gain * (inside - d_inside_power);
    d_beside_power += meter_gain * (beside - d_beside_power);
    const double needed = d_has_neighbour ? neighbour_gone_ratio : neighbour_power_ratio;
    d_has_neighbour = d_beside_power > needed * d_inside_power;
}

NarrowFilter::NarrowFilter(const Plan& plan)
    : d_fade_step(static_cast<float>(1 / (crossfade_s * plan.rate_hz)))
{
    const auto response =
        core::low_pass(pass_edge * plan.channel_width_hz, narrow_stop_edge * plan.channel_width_hz);
    d_reach = static_cast<Index>(response.half_length_s * plan.rate_hz);
    for (Index k = -d_reach; k <= d_reach; ++k) {
        const double tap = response.at(static_cast<double>(k) / plan.rate_hz) / plan.rate_hz;
        d_taps.push_back(static_cast<float>(tap));
    }
    d_delay_s = static_cast<double>(d_reach) / plan.rate_hz;
    for (auto& stream : d_input) {
        stream = StreamBuffer<float>(-d_reach);
        stream.extend(d_reach);
    }
}

void NarrowFilter::run(core::StreamPair& output)
{
    const Index count = d_input[0].end() - d_reach - d_position;
    if (count <= 0) {
        return;
    }
    const float first_share = d_share;
    for (std::size_t k = 0; k < d_input.size(); ++k) {
        const float* wide = &d_input[k][d_position];
        float* result = output[k].extend_unset(count);
        std::copy_n(wide, count, result);
        d_share = first_share;
        for (Index n = 0; n < count && (d_is_wanted || d_share > 0); ++n) {
            d_share = std::clamp(d_share + (d_is_wanted ? d_fade_step : -d_fade_step), 0.0F, 1.0F);
            const float narrow = weighted_sum(d_taps.data(), wide + n - d_reach, 2 * d_reach + 1);
            result[n] += d_share * (narrow - wide[n]);
        }
        d_input[k].forget_before(d_position + count - d_reach);
    }
    d_position += count;
}

} // namespace gr::kalman::fm
