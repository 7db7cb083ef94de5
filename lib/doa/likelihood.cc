// SPDX-License-Identifier: GPL-3.0-or-later
#include "doa/likelihood.h"

#include <cmath>

namespace gr::kalman::doa {
namespace {

template <typename Square>
double noise_power_of(const Matrix& covariance, const Square& gram_inverse, const Square& T)
{
    const double total = covariance.trace().real();
    const double explained = gram_inverse.cwiseProduct(T.transpose()).sum().real();
    // The covariance was summed in single precision.
    return std::max((total - explained) / static_cast<double>(covariance.rows() - T.rows()),
                    1e-7 * total);
}

/// Every matrix is zeroed to its capacity when made, so few sources get small ones.
template <int Capacity>
Score sized_general_score(const Geometry& array, const BlockData& block, const PerSource& bearings)
{
    using Tall = Small<Complex, max_elements, Capacity>;
    using Square = Small<Complex, Capacity>;
    Matrix D;
    const Matrix A = array.steering(bearings, &D);
    Square Gi = A.adjoint().lazyProduct(A);
    invert(Gi.data(), Gi.rows(), steering_load(array));
    const Tall RA = block.covariance.lazyProduct(A);
    const Square T = A.adjoint().lazyProduct(RA);
    const double s2 = noise_power_of(block.covariance, Gi, T);
    // A load in step with that of Gi keeps U small along a merged pair.
    Square U = T;
    invert(U.data(), U.rows(), s2 * steering_load(array));
    U = Gi - s2 * U;
    const Square along = Gi.lazyProduct(Square(A.adjoint().lazyProduct(D)));
    const Tall E = D - A.lazyProduct(along);
    const Square UT = U.lazyProduct(T);
    const double scale = 2 * block.snapshots / s2;

    Score score;
    score.gradient = scale * U.lazyProduct(Square(RA.adjoint().lazyProduct(E))).diagonal().real();
    score.information =
        scale * E.adjoint().lazyProduct(E).cwiseProduct(UT.lazyProduct(U).transpose()).real();
    score.power = UT.lazyProduct(Gi).diagonal().real().cwiseMax(1e-3 * s2);
    score.noise_power = s2;
    return score;
}

/// g -= V g[b] and J -= V J[b, :], with V = J[:, b] (J[b, b] + N / kappa)^-1, kappa = -1 and
/// b the log powers.
void add_kurtosis(Score& score, Index sources, double snapshots)
{
    Matrix slack = -score.information.block(sources, sources, sources, sources).cast<Complex>();
    const Matrix weight = inverse(slack, snapshots * (1 + 1e-9));
    const Small<double, max_measured> J_b = score.information.middleCols(sources, sources);
    const Small<double, max_measured> minus_V = J_b.lazyProduct(weight.real());
    const Measured pull = minus_V.lazyProduct(score.gradient.segment(sources, sources));
    score.gradient += pull;
    score.information += minus_V.lazyProduct(J_b.transpose());
}

} // namespace

double residual_power(const Geometry& array, const Matrix& covariance, const PerSource& bearings)
{
    const Matrix A = array.steering(bearings);
    return noise_power_of(covariance, inverse(adjoint_product(A, A), steering_load(array)),
                          adjoint_product(A, product(covariance, A)));
}

Score general_score(const Geometry& array, const BlockData& block, const PerSource& bearings)
{
    return bearings.size() <= 2 ? sized_general_score<2>(array, block, bearings)
                                : sized_general_score<max_sources>(array, block, bearings);
}

// g_k = N tr(Ri R_k Ri (Rh - R)) and J_kl = N tr(Ri R_k Ri R_l), with Ri the inverse of the
// model's R and R_k its derivative. Each R_k of a source has rank 1 or 2, so every trace is
// an inner product of columns of A and D.
Score uncorrelated_score(const Geometry& array, const BlockData& block, const Measured& state,
                         bool constant_envelope)
{
    const Index P = state.size() / 2;
    const Index last = 2 * P;
    Score score;
    score.power = state.segment(P, P).array().exp();
    score.noise_power = std::max(std::exp(state[last]), 1e-8 * score.power.sum());
    const double s2 = score.noise_power;

    Matrix D;
    Matrix A = array.steering(state.head(P), &D);
    for (Index p = 0; p < P; ++p) {
        A.col(p) *= std::sqrt(score.power[p]);
        D.col(p) *= std::sqrt(score.power[p]);
    }
    Matrix R = product(A, A.adjoint());
    R.diagonal().array() += s2;
    const Matrix Ri = inverse(R);
    const Matrix misfit = block.covariance - R;
    const Matrix RiA = product(Ri, A);
    const Matrix RiD = product(Ri, D);
    const Matrix aa = adjoint_product(A, RiA);
    const Matrix ad = adjoint_product(A, RiD);
    const Matrix dd = adjoint_product(D, RiD);
    const Matrix misfit_RiA = product(misfit, RiA);

    auto& g = score.gradient;
    auto& J = score.information;
    g.resize(last + 1);
    J.resize(last + 1, last + 1);
    for (Index p = 0; p < P; ++p) {
        g[p] = 2 * RiD.col(p).dot(misfit_RiA.col(p)).real();
        g[P + p] = RiA.col(p).dot(misfit_RiA.col(p)).real();
        for (Index q = 0; q < P; ++q) {
            J(p, q) = 2 * (ad(p, q) * ad(q, p) + aa(p, q) * dd(q, p)).real();
            J(p, P + q) = J(P + q, p) = 2 * (aa(p, q) * ad(q, p)).real();
            J(P + p, P + q) = (aa(p, q) * aa(q, p)).real();
        }
        J(p, last) = J(last, p) = 2 * s2 * RiA.col(p).dot(RiD.col(p)).real();
        J(P + p, last) = J(last, P + p) = s2 * RiA.col(p).squaredNorm();
    }
    g[last] = s2 * product(product(Ri, misfit), Ri).trace().real();
    J(last, last) = s2 * s2 * Ri.squaredNorm();
    g *= block.snapshots;
    J *= block.snapshots;
    if (constant_envelope) {
        add_kurtosis(score, P, block.snapshots);
    }
    return score;
}

} // namespace gr::kalman::doa
