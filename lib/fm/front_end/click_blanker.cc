// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/front_end/click_blanker.h"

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

ClickBlanker::ClickBlanker(double rate_hz, bool is_filtered)
    : d_block(std::llround(blanker_block_s * rate_hz)),
      d_spread(is_filtered ? 1 : 0),
      d_powers(static_cast<std::size_t>(d_block))
{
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
    for (Index n = -d_spread; n < d_block + d_spread; ++n) {
        const float power =
            core::square(d_input[0][first + n]) + core::square(d_input[1][first + n]);
        if (power > click_over_median * level) {
            for (Index k = std::max<Index>(n - d_spread, 0);
                 k <= std::min(n + d_spread, d_block - 1); ++k) {
                real[k] = imag[k] = 0;
            }
        }
    }
}

} // namespace gr::kalman::fm
