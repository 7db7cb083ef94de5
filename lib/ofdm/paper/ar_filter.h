// SPDX-License-Identifier: GPL-3.0-or-later
// The filters of Abdou, Abdo and Jamoos for a real AR process seen in white noise:
//     h(n) = -sum_i a[i] h(n - 1 - i) + u(n),   z(n) = h(n) + b(n).
// The state is the last `order` values of h, and for a joint filter `a` before them. Only the
// new h = -a.h is nonlinear, and it is quadratic. Every rule, sigma points included, therefore
// gives it the EKF's covariance with the rest, and differs only in its mean and variance.
// docs/ofdm-paper.md derives those.
#pragma once

#include "core/simd.h"

#include <array>
#include <vector>

namespace gr::kalman::ofdm {

enum class ArMethod { known, hoyw, ekf, soekf, ukf, qkf, ckf };

constexpr int max_ar_order = 10;
using ArCoefficients = std::array<double, max_ar_order>;

/// One value for each of four filters that run side by side.
struct alignas(32) Four {
    using Vector = double __attribute__((vector_size(32)));
    Vector lanes;
};

class ArFilters
{
public:
    ArFilters(ArMethod method, int order);

    bool is_joint() const { return d_first > 0; }

    /// Starts one filter with h = 0, of variance `power`.
    void start(int lane, const ArCoefficients& a, double power);
    /// Gives all the filters this model, unless they are joint.
    void set_coefficients(const ArCoefficients& a);

    void predict(const Four& process_noise);
    /// `precision` is 1 / var b; 0 where z is missing.
    void update(const Four& z, const Four& precision);

    double h(int lane) const { return d_x[d_first].lanes[lane]; }
    double variance(int lane) const { return d_p[d_first * (d_size + 1)].lanes[lane]; }
    double coefficient(int lane, int i) const
    {
        return is_joint() ? d_x[i].lanes[lane] : d_fixed[i];
    }

private:
    Four::Vector& p(int row, int column) { return d_p[row * d_size + column].lanes; }
    void add_curvature(Four& mean, Four& variance);
    void sum_squared_bends(Four& sum);

    ArMethod d_method;
    int d_order;
    int d_first; ///< where h begins in the state
    int d_size;
    ArCoefficients d_fixed{};
    std::vector<Four> d_x;
    std::vector<Four> d_p;
};

} // namespace gr::kalman::ofdm
