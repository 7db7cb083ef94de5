// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/paper/yule_walker.h"

#include <Eigen/Eigenvalues>

namespace gr::kalman::ofdm {
namespace {

constexpr int equations = 40;
/// Per symbol, so that a stream's model can change.
constexpr double correlation_memory = 0.9995;

ArCoefficients stabilised(const Eigen::VectorXd& a)
{
    const auto order = static_cast<int>(a.size());
    Eigen::MatrixXcd companion = Eigen::MatrixXcd::Zero(order, order);
    for (int i = 0; i < order; ++i) {
        companion(0, i) = -a[i];
        if (i > 0) {
            companion(i, i - 1) = 1;
        }
    }
    const Eigen::ComplexSchur<Eigen::MatrixXcd> schur(companion, false);
    std::array<std::complex<double>, max_ar_order + 1> polynomial{ 1 };
    for (int k = 0; k < order; ++k) {
        const std::complex<double> pole = schur.matrixT()(k, k);
        for (int i = k + 1; i > 0; --i) {
            polynomial[i] -= pole / std::max(std::norm(pole), 1.0) * polynomial[i - 1];
        }
    }
    ArCoefficients stable{};
    for (int i = 0; i < order; ++i) {
        stable[i] = polynomial[i + 1].real();
    }
    return stable;
}

} // namespace

YuleWalker::YuleWalker(int carriers, int order)
    : d_order(order),
      d_past(order + equations + 1, std::vector<std::complex<double>>(carriers, NAN)),
      d_products(d_past.size()),
      d_energies(d_past.size())
{
}

void YuleWalker::add(const std::vector<std::complex<double>>& measured)
{
    const auto lags = static_cast<int>(d_past.size());
    d_newest = (d_newest + lags - 1) % lags;
    d_past[d_newest] = measured;
    for (int lag = 1; lag < lags; ++lag) {
        const auto& older = d_past[(d_newest + lag) % lags];
        d_products[lag] *= correlation_memory;
        d_energies[lag] *= correlation_memory;
        for (std::size_t k = 0; k < measured.size(); ++k) {
            const double product = (measured[k] * std::conj(older[k])).real();
            if (std::isfinite(product)) {
                d_products[lag] += product;
                d_energies[lag] += std::norm(measured[k]) + std::norm(older[k]);
            }
        }
    }
}

std::optional<ArCoefficients> YuleWalker::fit() const
{
    // Dividing by the pairs' own energy keeps the fading of the total power out of r.
    const auto r = [&](int lag) { return d_products[lag] / d_energies[lag]; };
    Eigen::MatrixXd normal = Eigen::MatrixXd::Zero(d_order, d_order);
    Eigen::VectorXd right = Eigen::VectorXd::Zero(d_order);
    int used = 0;
    for (int lag = d_order + 1; lag <= d_order + equations && d_energies[lag] > 0; ++lag, ++used) {
        for (int i = 0; i < d_order; ++i) {
            right[i] -= r(lag - 1 - i) * r(lag);
            for (int j = 0; j < d_order; ++j) {
                normal(i, j) += r(lag - 1 - i) * r(lag - 1 - j);
            }
        }
    }
    // A static channel makes the system singular.
    normal.diagonal().array() += 1e-13 * normal.trace();
    const Eigen::VectorXd a = normal.ldlt().solve(right);
    if (used < 2 * d_order || !a.allFinite()) {
        return std::nullopt;
    }
    return stabilised(a);
}

} // namespace gr::kalman::ofdm
