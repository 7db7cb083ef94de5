// SPDX-License-Identifier: GPL-3.0-or-later
#include "multipath/matrices.h"

#include <Eigen/Cholesky>

namespace gr::kalman::multipath {

template <typename Scalar>
void take_root(Matrix<Scalar>& matrix)
{
    Eigen::LLT<Matrix<Scalar>> factors(matrix);
    double margin = 1e-9 * matrix.diagonal().real().cwiseAbs().sum() + 1e-100;
    for (int attempt = 0; attempt < 12 && factors.info() != Eigen::Success; ++attempt) {
        matrix.diagonal().array() += margin;
        margin *= 10;
        factors.compute(matrix);
    }
    matrix = factors.matrixL();
}

template <typename Scalar>
void take_inverse_root(Matrix<Scalar>& matrix)
{
    take_root(matrix);
    // In place and by hand: Eigen's solver sets up for large matrices, at ten times the cost.
    for (Index i = 0; i < matrix.rows(); ++i) {
        const double pivot = 1 / std::real(matrix(i, i));
        for (Index j = 0; j < i; ++j) {
            Scalar sum = 0;
            for (Index k = j; k < i; ++k) {
                sum += matrix(i, k) * matrix(k, j);
            }
            matrix(i, j) = -pivot * sum;
        }
        matrix(i, i) = pivot;
    }
}

template void take_root(Matrix<double>&);
template void take_root(Matrix<std::complex<double>>&);
template void take_inverse_root(Matrix<double>&);
template void take_inverse_root(Matrix<std::complex<double>>&);

} // namespace gr::kalman::multipath
