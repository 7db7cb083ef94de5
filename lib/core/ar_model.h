// SPDX-License-Identifier: GPL-3.0-or-later
// Autoregressive models: x[n] = sum_k weights[k] x[n - 1 - k] + noise.
#pragma once

#include <array>

namespace gr::kalman::core {

template <int MaxOrder>
struct ArModel {
    std::array<double, MaxOrder> weights{};
    double noise_variance = 0;
};

/// Levinson-Durbin fit to autocorrelation lags 0..order. Stops at a lower order if
/// rounding would make the model unstable.
template <int MaxOrder>
ArModel<MaxOrder> fit_ar(const std::array<double, MaxOrder + 1>& lags, int order)
{
    ArModel<MaxOrder> model;
    model.noise_variance = lags[0];
    for (int n = 0; n < order; ++n) {
        double unexplained = lags[n + 1];
        for (int k = 0; k < n; ++k) {
            unexplained -= model.weights[k] * lags[n - k];
        }
        const double reflection = unexplained / model.noise_variance;
        if (!(reflection * reflection < 1)) {
            break;
        }
        const auto shorter = model.weights;
        for (int k = 0; k < n; ++k) {
            model.weights[k] -= reflection * shorter[n - 1 - k];
        }
        model.weights[n] = reflection;
        model.noise_variance *= 1 - reflection * reflection;
    }
    return model;
}

} // namespace gr::kalman::core
