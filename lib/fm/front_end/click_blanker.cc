// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/front_end/click_blanker.h"

#include "core/resampler.h"
#include "core/vector_math.h"

#include <cmath>

namespace gr::kalman::fm {
namespace {

using core::Index;

// Far longer than a click, and short enough for the median to follow a key-up or a fade.
constexpr double blanker_block_s = 0.002;

// Noise passes 12 times its median once in 4096 samples. Two carriers stay below 4 times theirs.
constexpr float click_over_median = 12;

// Medians are costly, and a block needs none unless its peak is this far above its mean. Three
// clicks of four samples each still reach 8 in a narrowband block.
constexpr float suspect_over_mean = 5;

// Of the channel's width: a rough channel filter, which stops the next channel's carrier.
constexpr double probe_pass_edge = 0.3;
constexpr double probe_stop_edge = 0.75;

// Of the energy that a flat spectrum would put into the channel. Less is the wanted signal's own.
constexpr double least_click_share = 0.3;

// A click that crosses the block's edge is judged whole, up to this many samples beyond.
constexpr Index click_margin = 8;

KALMAN_VECTORISED bool has_suspect_peak(const float* real, const float* imag, Index count)
{
    float peak = 0, energy = 0;
#pragma omp simd reduction(max : peak) reduction(+ : energy)
    for (Index n = 0; n < count; ++n) {
        const float power = real[n] * real[n] + imag[n] * imag[n];
        peak = core::greater(peak, power);
        energy += power;
    }
    return peak * static_cast<float>(count) > suspect_over_mean * energy;
}

} // namespace

ClickBlanker::ClickBlanker(double rate_hz, double channel_width_hz, bool is_filtered)
    : d_block(std::llround(blanker_block_s * rate_hz)),
      d_spread(is_filtered ? 1 : 0),
      d_powers(static_cast<std::size_t>(d_block))
{
    const auto probe =
        core::low_pass(probe_pass_edge * channel_width_hz, probe_stop_edge * channel_width_hz);
    const Index reach = std::min(static_cast<Index>(probe.half_length_s * rate_hz),
                                 std::max<Index>(d_block - 2 * click_margin, 0));
    for (Index k = 0; k <= reach; ++k) {
        d_probe_taps.push_back(
            static_cast<float>(probe.at(static_cast<double>(k) / rate_hz) / rate_hz));
    }
    d_delay_s = static_cast<double>(2 * d_block) / rate_hz;
    for (auto& stream : d_input) {
        stream = core::StreamBuffer<float>(-d_block);
        stream.extend(d_block);
    }
}

void ClickBlanker::run(core::StreamPair& output)
{
    for (; d_position + 2 * d_block <= d_input[0].end(); d_position += d_block) {
        float* real = output[0].extend_unset(d_block);
        float* imag = output[1].extend_unset(d_block);
        std::copy_n(&d_input[0][d_position], d_block, real);
        std::copy_n(&d_input[1][d_position], d_block, imag);
        // With a sample from each side, since a click there spreads into this block.
        const Index first = d_position - d_spread;
        if (has_suspect_peak(&d_input[0][first], &d_input[1][first], d_block + 2 * d_spread)) {
            blank(d_position, real, imag);
        }
    }
    for (auto& stream : d_input) {
        stream.forget_before(d_position - d_block);
    }
}

float ClickBlanker::median_power(Index first)
{
    for (Index n = 0; n < d_block; ++n) {
        d_powers[n] = core::square(d_input[0][first + n]) + core::square(d_input[1][first + n]);
    }
    const auto middle = d_powers.begin() + d_block / 2;
    std::nth_element(d_powers.begin(), middle, d_powers.end());
    return *middle;
}

void ClickBlanker::blank(Index first, float* real, float* imag)
{
    // The greatest of three, so that the start or the end of a transmission is no click.
    const float level = std::max(
        { median_power(first - d_block), median_power(first), median_power(first + d_block) });
    if (level == 0) { // a quiet 8-bit input, whose few steps are all that there is
        return;
    }
    const Index end = first + d_block;
    const auto is_high = [&](Index n) {
        return n < end + click_margin && core::power_of(input_at(n)) > click_over_median * level;
    };
    for (Index n = first - click_margin; n < end + click_margin; ++n) {
        if (!is_high(n)) {
            continue;
        }
        const Index from = n - d_spread;
        while (is_high(n + 1) || is_high(n + 2)) {
            ++n;
        }
        const Index to = n + d_spread + 1;
        if (zeroing_quiets_channel(from, to, level)) {
            for (Index k = std::max(from, first); k < std::min(to, end); ++k) {
                real[k - first] = imag[k - first] = 0;
            }
        }
    }
}

// With the probe as a filter's power response G, taking the piece r out of the input x changes the
// channel's energy by r'Gr - 2 r'Gx. The peak of a neighbour is no part of Gx.
bool ClickBlanker::zeroing_quiets_channel(Index from, Index to, double level) const
{
    const auto reach = static_cast<Index>(d_probe_taps.size()) - 1;
    double change = 0, energy = 0;
    for (Index n = from; n < to; ++n) {
        std::complex<double> sum;
        for (Index k = n - reach; k <= n + reach; ++k) {
            const double weight =
                (from <= k && k < to ? -1.0 : -2.0) * d_probe_taps[std::abs(k - n)];
            sum += weight * input_at(k);
        }
        change += (sum * std::conj(input_at(n))).real();
        energy += core::power_of(input_at(n));
    }
    // Two clicks together can partly cancel, and still be more than the wanted signal could give.
    const double most_wanted = level * (static_cast<double>(to - from) + 1 / d_probe_taps[0]);
    return -change > std::min(least_click_share * d_probe_taps[0] * energy, most_wanted);
}

} // namespace gr::kalman::fm
