// SPDX-License-Identifier: GPL-3.0-or-later
#include "widely_linear/drift_filter.h"

#include "core/vector_math.h"

#include <algorithm>

namespace gr::kalman::widely_linear {
namespace {

// A value that its comment does not derive was chosen by trial on simulations.

constexpr std::array<double, 3> bias_memories = { 1 - 1.0 / 6, 1 - 1.0 / 24, 1 - 1.0 / 96 };
// Chance passes this about once in exp(threshold) tries.
constexpr double bias_threshold = 11;
// No block counts for more, so that a static crash or two is not taken for a change.
constexpr double most_sigmas = 2;
constexpr double calming_per_block = 0.99;
constexpr double largest_weight = 0.5; // a gain error of 9.5 dB

double outlier_factor(std::complex<double> innovation, double variance)
{
    return most_sigmas / std::max(std::sqrt(std::norm(innovation) / variance), most_sigmas);
}

} // namespace

void DriftFilter::step(const Reading& reading)
{
    d_blocks_since_change += 1;
    if (reading.precision > 0) {
        const double noise = 1 / reading.precision;
        const std::complex<double> innovation = reading.weight - d_weight;
        const bool changed = notice_change(innovation, d_variance + noise);
        const double trust = changed ? 1 : outlier_factor(innovation, d_variance + noise);
        const double gain = trust * d_variance / (d_variance + noise);
        d_weight += gain * innovation;
        d_variance *= 1 - gain;
        d_weight *= largest_weight / std::max(std::abs(d_weight), largest_weight);
    }
    d_process_noise = std::max(d_process_noise * calming_per_block, least_process_noise);
    d_variance = std::min(d_variance + d_process_noise, prior_variance);
}

bool DriftFilter::notice_change(std::complex<double> innovation, double innovation_variance)
{
    const double precision = 1 / innovation_variance;
    const std::complex<double> limited =
        innovation * outlier_factor(innovation, innovation_variance);
    double squared_lag = 0;
    for (std::size_t k = 0; k < d_biases.size(); ++k) {
        InnovationBias& bias = d_biases[k];
        // Precisions can differ a millionfold between blocks, so each block gets one vote.
        bias.sum = bias_memories[k] * bias.sum + std::sqrt(precision) * limited;
        bias.precision = bias_memories[k] * bias.precision + std::sqrt(precision);
        bias.variance = core::square(bias_memories[k]) * bias.variance + 1;
        if (std::norm(bias.sum) > bias_threshold * bias.variance) {
            squared_lag = std::max(squared_lag, std::norm(bias.sum / bias.precision));
        }
    }
    if (squared_lag == 0) {
        return false;
    }
    // A ramp of slope d under noise R is followed best with the gain (4 d^2 / R)^(1/3). A single
    // jump after a long calm gives a slope near zero, and so is soon forgotten.
    const double squared_slope = squared_lag / core::square(d_blocks_since_change);
    const double gain = std::min(std::cbrt(4 * squared_slope * precision), 1.0);
    d_process_noise = std::clamp(gain * gain * innovation_variance, d_process_noise,
                                 std::max(d_process_noise, prior_variance));
    d_variance += std::max(squared_lag, std::norm(innovation - limited));
    d_blocks_since_change = 0;
    d_biases = {};
    return true;
}

} // namespace gr::kalman::widely_linear
