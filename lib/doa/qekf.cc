// SPDX-License-Identifier: GPL-3.0-or-later
#include "doa/qekf.h"

#include "core/checks.h"

#include <Eigen/Cholesky>
#include <Eigen/Householder>
#include <cmath>
#include <stdexcept>

namespace gr::kalman::doa {
namespace {

using Covariance = Qekf::Covariance;
constexpr int most_rank = 2 * Qekf::most_sources;
using Operator = Small<double, most_rank * most_rank>;
using Flat = SmallVector<double, most_rank * most_rank>;

PerSource checked_values(const std::string& name, const std::vector<double>& values, Index count,
                         double low, double high)
{
    core::require_range("the length of " + name, static_cast<double>(values.size()),
                        static_cast<double>(count), static_cast<double>(count),
                        "one value per source");
    PerSource result(count);
    for (Index p = 0; p < count; ++p) {
        result[p] = core::require_range(name, values[p], low, high);
    }
    return result;
}

Covariance checked_covariance(const std::string& name, const std::vector<std::vector<double>>& rows,
                              Index count)
{
    core::require_range("the size of " + name, static_cast<double>(rows.size()),
                        static_cast<double>(count), static_cast<double>(count),
                        "one row per source");
    Covariance result(count, count);
    for (Index p = 0; p < count; ++p) {
        result.col(p) = checked_values(name, rows[p], count, -1e12, 1e12);
    }
    const double slack = 1e-9 * result.norm();
    const double least = eigenvalues(result.cast<Complex>())[0];
    if ((result - result.transpose()).norm() > slack || least < -slack) {
        throw std::invalid_argument(name + " has the least eigenvalue " + core::to_text(least) +
                                    ", but must be symmetric, with none below 0");
    }
    return result;
}

/// Hermitian X as the reals Re X + Im X, which keeps inner products.
Flat flattened(const Matrix& X) { return (X.real() + X.imag()).reshaped(); }

/// Adds the map X -> U X V to W, in flattened coordinates. Only a sum of maps that keeps
/// X Hermitian means anything.
void add_map(const Matrix& U, const Matrix& V, Operator& W)
{
    const Index L = U.rows();
    for (Index j = 0; j < L; ++j) {
        for (Index i = 0; i < L; ++i) {
            double* column = &W(0, i + L * j);
            for (Index b = 0; b < L; ++b) {
                for (Index a = 0; a < L; ++a) {
                    column[a + L * b] += (U(a, i) * V(j, b)).real() + (U(a, j) * V(i, b)).imag();
                }
            }
        }
    }
}

/// Householder's reflections: rows from `rank` on vanish in the first `rank` columns.
void triangulate(Matrix& columns, Index rank)
{
    std::array<Complex, max_elements> workspace;
    for (Index k = 0; k < rank; ++k) {
        const Index rows = columns.rows() - k;
        SmallVector<Complex, max_elements> essential(rows - 1);
        Complex tau;
        double beta = 0;
        columns.col(k).tail(rows).makeHouseholder(essential, tau, beta);
        columns.bottomRightCorner(rows, columns.cols() - k)
            .applyHouseholderOnTheLeft(essential, tau, workspace.data());
    }
}

} // namespace

Qekf::Qekf(const doa_qekf_settings& settings)
    : d_array(settings.positions), d_sine_state(settings.sine_state)
{
    const auto sources = static_cast<Index>(
        core::require_range("the length of start", static_cast<double>(settings.start.size()), 1,
                            static_cast<double>(std::min<Index>(most_sources, elements() - 1)),
                            "fewer sources than elements"));
    d_start = checked_values("start", settings.start, sources, -360, 360);
    d_kurtosis = checked_values("kurtosis", settings.kurtosis, sources, -1, 100);
    d_amplitude = checked_values("power", settings.power, sources, 1e-20, 1e20).cwiseSqrt();
    d_first_covariance = checked_covariance("covariance", settings.covariance, sources);
    d_process_noise = checked_covariance("process_noise", settings.process_noise, sources);
    set_noise_power(settings.noise_power);
    restart();
}

void Qekf::set_noise_power(double noise_power)
{
    d_noise_power = core::require_range("noise_power", noise_power,
                                        1e-10 * core::square(d_amplitude.maxCoeff()), 1e20,
                                        "at most 100 dB below the strongest source");
}

void Qekf::restart()
{
    d_state = d_start;
    d_covariance = d_first_covariance;
}

/// [A, D, y], whitened by the model's covariance, in a basis of the span of A and D.
Matrix Qekf::whitened(const Complex* snapshot) const
{
    const Index M = elements();
    const Index P = d_state.size();
    Matrix A(M, P);
    Matrix D(M, P);
    if (d_sine_state) {
        for (Index m = 0; m < M; ++m) {
            const double slope = 2 * core::pi * d_array.positions()[m][1];
            for (Index p = 0; p < P; ++p) {
                A(m, p) = std::polar(1.0, slope * d_state[p]);
                D(m, p) = Complex(0, slope) * A(m, p);
            }
        }
    } else {
        A = d_array.steering(d_state * degree, &D);
        D *= degree;
    }
    Matrix columns(M, 2 * P + 1);
    for (Index p = 0; p < P; ++p) {
        columns.col(p) = A.col(p) *= d_amplitude[p];
        columns.col(P + p) = D.col(p) * d_amplitude[p];
    }
    columns.col(2 * P) = Eigen::Map<const Eigen::VectorXcd>(snapshot, M);
    Matrix R = product(A, A.adjoint());
    R.diagonal().array() += d_noise_power;
    R.llt().matrixL().solveInPlace(columns);
    if (M > 2 * P) {
        triangulate(columns, 2 * P);
    }
    return columns.topRows(std::min(M, 2 * P));
}

// The innovation covariance W acts on a Hermitian X as
//     X + C X + X C + sum_pq S_pq (E_p X E_q + (E_p X E_q)^H + D_p tr(D_q X))
//       + sum_p kappa_p (B_p tr(B_p X) + S_pp D_p tr(D_p X))
// with B_p = a_p a_p^H, E_p = d_p a_p^H, D_p = E_p + E_p^H and C = sum_p S_pp d_p d_p^H.
void Qekf::correct(const Matrix& columns)
{
    const Index L = columns.rows();
    const Index P = d_state.size();
    const Covariance& S = d_covariance;
    const auto outer = [&](Index a, Index b) {
        return product(columns.col(a), columns.col(b).adjoint());
    };
    const Matrix identity = Matrix::Identity(L, L);

    Operator W = Operator::Identity(L * L, L * L);
    Operator slopes(L * L, P);
    Matrix C = Matrix::Zero(L, L);
    for (Index p = 0; p < P; ++p) {
        const Matrix E = outer(P + p, p);
        Matrix F = Matrix::Zero(L, L);
        for (Index q = 0; q < P; ++q) {
            F += S(p, q) * outer(P + q, q);
        }
        add_map(E, F, W);
        add_map(F.adjoint(), E.adjoint(), W);
        C += S(p, p) * outer(P + p, P + p);
        slopes.col(p) = flattened(E + E.adjoint());
        const Flat B = flattened(outer(p, p));
        W += d_kurtosis[p] * (B.lazyProduct(B.transpose()) +
                              S(p, p) * slopes.col(p).lazyProduct(slopes.col(p).transpose()));
    }
    add_map(C, identity, W);
    add_map(identity, C, W);
    const Operator cross = slopes.lazyProduct(S);
    W += cross.lazyProduct(slopes.transpose());

    const Operator gain = W.ldlt().solve(cross);
    const PerSource change =
        gain.transpose().lazyProduct(flattened(outer(2 * P, 2 * P) - identity));
    const Covariance smaller = S - gain.transpose().lazyProduct(cross);
    // A snapshot that is not finite, or too large to square, ends here.
    if (change.cwiseAbs().sum() < 1e12 && smaller.allFinite()) {
        d_state += change;
        d_covariance = (smaller + smaller.transpose()) / 2;
    }
}

void Qekf::step(const Complex* snapshot)
{
    d_covariance += d_process_noise;
    correct(whitened(snapshot));
    const double half_period = d_sine_state ? 1 : 180;
    for (double& value : d_state) {
        value -= 2 * half_period * std::ceil((value - half_period) / (2 * half_period));
    }
}

} // namespace gr::kalman::doa
