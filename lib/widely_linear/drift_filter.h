// SPDX-License-Identifier: GPL-3.0-or-later
// A Kalman filter for the balancer's weight, as a random walk with one step per block. It takes
// the weight for nearly constant until its innovations show a bias, and then raises its process
// noise. The test for bias is three EWMA charts (Roberts, Technometrics, 1959) side by side.
#pragma once

#include "widely_linear/image_estimator.h"

namespace gr::kalman::widely_linear {

class DriftFilter
{
public:
    explicit DriftFilter(std::complex<double> start = 0) : d_weight(start) {}

    /// A reading of precision 0 only lets time pass.
    void step(const Reading& reading);

    std::complex<double> weight() const { return d_weight; }
    double variance() const { return d_variance; }

private:
    // Both were chosen by trial on simulations.
    static constexpr double prior_variance = 1e-2; // an image 20 dB down
    static constexpr double least_process_noise = 1e-13;

    /// A fading sum of innovations, each weighted by its precision.
    struct InnovationBias {
        std::complex<double> sum;
        double precision = 0;
        double variance = 0; // of the sum, if the model holds
    };

    bool notice_change(std::complex<double> innovation, double innovation_variance);

    std::complex<double> d_weight;
    double d_variance = prior_variance;
    double d_process_noise = least_process_noise;
    double d_blocks_since_change = 1e4; // so that settling is not taken for drift
    std::array<InnovationBias, 3> d_biases{};
};

} // namespace gr::kalman::widely_linear
