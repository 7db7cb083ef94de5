// SPDX-License-Identifier: GPL-3.0-or-later
// Small matrices with one row per path, which never allocate.
#pragma once

#include "core/index.h"

#include <Eigen/Core>

#include <complex>

namespace gr::kalman::multipath {

using core::Index;

constexpr int most_paths = 16;

template <typename Scalar>
using Matrix = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic, 0, most_paths, most_paths>;
template <typename Scalar>
using Vector = Eigen::Matrix<Scalar, Eigen::Dynamic, 1, 0, most_paths, 1>;

using Delays = Vector<double>;
using Gains = Vector<std::complex<double>>;

/// Replaces a Hermitian matrix by the lower triangle L with L L^H equal to it. If rounding has
/// left it indefinite, its diagonal is raised until it is not.
template <typename Scalar>
void take_root(Matrix<Scalar>& matrix);

/// Replaces it by the inverse of that L, so that its inverse is result^H result.
template <typename Scalar>
void take_inverse_root(Matrix<Scalar>& matrix);

} // namespace gr::kalman::multipath
