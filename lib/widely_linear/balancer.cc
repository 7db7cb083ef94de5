// SPDX-License-Identifier: GPL-3.0-or-later
#include "widely_linear/balancer.h"

#include "core/vector_math.h"

#include <algorithm>

namespace gr::kalman::widely_linear {
namespace {

constexpr float largest_sample = 1e30F;     // leaves the correction far from a float's limit
constexpr double least_image_power = 1e-15; // 150 dB down, about the rounding of a float

// Products of floats are exact in double, so the loop's vector body and its scalar tail round
// alike, wherever a call cuts the stream.
KALMAN_VECTORISED void correct(const float* input, Index count, std::complex<float> weight,
                               float* output)
{
    const double keep_i = 1 - weight.real();
    const double keep_q = 1 + weight.real();
    const double cross = weight.imag();
#pragma omp simd
    for (Index n = 0; n < count; ++n) {
        const float given_i = input[2 * n];
        const float given_q = input[2 * n + 1];
        const bool present = std::abs(given_i) + std::abs(given_q) < largest_sample;
        const double i = present ? given_i : 0;
        const double q = present ? given_q : 0;
        output[2 * n] = static_cast<float>(keep_i * i - cross * q);
        output[2 * n + 1] = static_cast<float>(keep_q * q - cross * i);
    }
}

double rejection_db(double image_power)
{
    return -10 * std::log10(std::max(image_power, least_image_power));
}

} // namespace

Index Balancer::process(const std::complex<float>* input, Index count, std::complex<float>* output)
{
    count = std::min(count, block - d_filled);
    correct(reinterpret_cast<const float*>(input), count, std::complex<float>(weight()),
            reinterpret_cast<float*>(output));
    if (d_hold) {
        d_filled = 0;
        return count;
    }
    // Measuring the output leaves only a small remainder to find, where rounding does no harm.
    std::copy_n(output, count, d_corrected.begin() + d_filled);
    d_filled += count;
    if (d_filled == block) {
        const Reading left = d_vote.join(d_estimator.measure(d_corrected.data()), weight());
        d_filter.step({ in_series(weight(), left.weight), left.precision });
        d_filled = 0;
        ++d_blocks;
    }
    return count;
}

iq_imbalance Balancer::imbalance() const
{
    const std::complex<double> q_over_i = (1.0 - weight()) / (1.0 + weight());
    // The weight's own uncertainty bounds how good the receiver can be said to be.
    return { 20 * std::log10(std::abs(q_over_i)), std::arg(q_over_i) * 180 / core::pi,
             rejection_db(std::max(std::norm(weight()), variance())), rejection_db(variance()) };
}

void Balancer::start_from(std::complex<double> weight)
{
    d_vote = {};
    d_filter = DriftFilter(weight);
    d_filled = 0;
    d_blocks = 0;
}

} // namespace gr::kalman::widely_linear
