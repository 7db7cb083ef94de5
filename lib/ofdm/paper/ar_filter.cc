// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/paper/ar_filter.h"

namespace gr::kalman::ofdm {
namespace {

using Vector = Four::Vector;
using Column = std::array<Four, 2 * max_ar_order>;

constexpr double start_variance_of_a = 0.1;
constexpr double ukf_alpha = 0.1;
constexpr double ukf_beta = 2;

} // namespace

ArFilters::ArFilters(ArMethod method, int order)
    : d_method(method),
      d_order(order),
      d_first(method >= ArMethod::ekf ? order : 0),
      d_size(d_first + order),
      d_x(d_size),
      d_p(static_cast<std::size_t>(d_size) * d_size)
{
}

void ArFilters::start(int lane, const ArCoefficients& a, double power)
{
    set_coefficients(a);
    for (int row = 0; row < d_size; ++row) {
        d_x[row].lanes[lane] = row < d_first ? a[row] : 0;
        for (int column = 0; column < d_size; ++column) {
            p(row, column)[lane] = 0;
        }
        p(row, row)[lane] = row < d_first ? start_variance_of_a : power;
    }
}

void ArFilters::set_coefficients(const ArCoefficients& a) { d_fixed = a; }

/// The sum of (s_a . s_h)^2 over the columns s of P's lower Cholesky factor. Later columns have
/// no part in a. Works as L D L', which needs no square root.
KALMAN_INLINE void ArFilters::sum_squared_bends(Four& sum)
{
    std::array<Column, max_ar_order> scaled; // columns of L D
    std::array<Four, max_ar_order> inverse;  // of D
    sum.lanes = Vector{};
    for (int column = 0; column < d_order; ++column) {
        Column& here = scaled[column];
        for (int row = column; row < d_size; ++row) {
            here[row].lanes = p(row, column);
        }
        for (int k = 0; k < column; ++k) {
            const Vector factor = scaled[k][column].lanes * inverse[k].lanes;
            for (int row = column; row < d_size; ++row) {
                here[row].lanes -= factor * scaled[k][row].lanes;
            }
        }
        for (int lane = 0; lane < 4; ++lane) {
            const double pivot = here[column].lanes[lane];
            inverse[column].lanes[lane] = pivot > 1e-15 ? 1 / pivot : 0;
        }
        Vector bend{};
        for (int i = column; i < d_order; ++i) {
            bend += here[i].lanes * here[d_order + i].lanes * inverse[column].lanes;
        }
        sum.lanes += bend * bend;
    }
}

KALMAN_INLINE void ArFilters::add_curvature(Four& mean, Four& variance)
{
    Vector trace{};
    for (int i = 0; i < d_order; ++i) {
        trace += p(i, d_order + i);
    }
    mean.lanes -= trace;
    if (d_method == ArMethod::qkf) {
        for (int i = 0; i < d_order; ++i) {
            for (int j = 0; j < d_order; ++j) {
                variance.lanes +=
                    p(i, j) * p(d_order + i, d_order + j) + p(i, d_order + j) * p(j, d_order + i);
            }
        }
    } else if (d_method != ArMethod::soekf) {
        // The cubature rule is the unscented one with alpha 1 and beta 0.
        const double alpha2 = d_method == ArMethod::ukf ? ukf_alpha * ukf_alpha : 1;
        const double beta = d_method == ArMethod::ukf ? ukf_beta : 0;
        Four bends;
        sum_squared_bends(bends);
        variance.lanes += alpha2 * d_size * bends.lanes + (beta - alpha2) * trace * trace;
    }
}

KALMAN_VECTORISED void ArFilters::predict(const Four& process_noise)
{
    Column slope;
    Four mean{};
    for (int i = 0; i < d_order; ++i) {
        const Vector h = d_x[d_first + i].lanes;
        const Vector a = is_joint() ? d_x[i].lanes : Vector{} + d_fixed[i];
        slope[i].lanes = -h;
        slope[d_first + i].lanes = -a;
        mean.lanes -= a * h;
    }
    Column cross;
    Four variance = process_noise;
    for (int row = 0; row < d_size; ++row) {
        cross[row].lanes = Vector{};
        for (int column = 0; column < d_size; ++column) {
            cross[row].lanes += p(row, column) * slope[column].lanes;
        }
        variance.lanes += slope[row].lanes * cross[row].lanes;
    }
    if (d_method > ArMethod::ekf) {
        add_curvature(mean, variance);
    }

    // Age h by one step, and put the new value in front.
    const auto source = [&](int index) { return index > d_first ? index - 1 : index; };
    for (int row = d_size - 1; row >= 0; --row) {
        d_x[row] = d_x[source(row)];
        for (int column = d_size - 1; column >= 0; --column) {
            p(row, column) = p(source(row), source(column));
        }
    }
    for (int k = 0; k < d_size; ++k) {
        p(k, d_first) = p(d_first, k) = cross[source(k)].lanes;
    }
    p(d_first, d_first) = variance.lanes;
    d_x[d_first] = mean;
}

KALMAN_VECTORISED void ArFilters::update(const Four& z, const Four& precision)
{
    const Vector weight = precision.lanes / (1 + precision.lanes * p(d_first, d_first));
    const Vector innovation = z.lanes - d_x[d_first].lanes;
    Column cross;
    for (int k = 0; k < d_size; ++k) {
        cross[k].lanes = p(d_first, k);
    }
    for (int row = 0; row < d_size; ++row) {
        const Vector gain = cross[row].lanes * weight;
        d_x[row].lanes += gain * innovation;
        for (int k = 0; k <= row; ++k) {
            p(k, row) = p(row, k) -= gain * cross[k].lanes;
        }
    }
}

} // namespace gr::kalman::ofdm
