// SPDX-License-Identifier: GPL-3.0-or-later
#include "doa/geometry.h"

#include "core/checks.h"

#include <Eigen/Eigenvalues>
#include <cmath>

namespace gr::kalman::doa {

using core::pi;

double wrapped(double rad) { return rad - 2 * pi * std::ceil((rad - pi) / (2 * pi)); }

Matrix product(const Matrix& a, const Matrix& b) { return a.lazyProduct(b); }

Matrix adjoint_product(const Matrix& a, const Matrix& b) { return a.adjoint().lazyProduct(b); }

Matrix inverse(const Matrix& hermitian, double load)
{
    Matrix result = hermitian;
    invert(result.data(), result.rows(), load);
    return result;
}

// Gauss-Jordan. A positive definite matrix needs no pivoting.
void invert(Complex* hermitian, Index size, double load)
{
    Eigen::Map<Eigen::MatrixXcd> result(hermitian, size, size);
    result.diagonal().array() += load;
    for (Index k = 0; k < size; ++k) {
        const double scale = 1 / std::max(result(k, k).real(), 1e-100);
        result(k, k) = 1;
        result.col(k) *= scale;
        for (Index j = 0; j < size; ++j) {
            if (j != k) {
                const Complex factor = result(k, j);
                result(k, j) = 0;
                result.col(j) -= factor * result.col(k);
            }
        }
    }
}

SmallVector<double, max_elements> eigenvalues(const Matrix& hermitian)
{
    return Eigen::SelfAdjointEigenSolver<Matrix>(hermitian, Eigen::EigenvaluesOnly).eigenvalues();
}

Geometry::Geometry(const doa_positions& positions) : d_positions(positions)
{
    core::require_range("the number of elements", static_cast<double>(positions.size()), 2,
                        max_elements);
    Complex longest;
    for (const auto& [x, y] : positions) {
        core::require_range("a position's x", x, -1e6, 1e6);
        core::require_range("a position's y", y, -1e6, 1e6);
        for (const auto& other : positions) {
            const Complex span(x - other[0], y - other[1]);
            longest = std::abs(span) > std::abs(longest) ? span : longest;
        }
    }
    d_aperture = core::require_range("the array's size", std::abs(longest), 1e-3, 100,
                                     "positions are in wavelengths");
    const bool line = std::all_of(positions.begin(), positions.end(), [&](const auto& position) {
        const Complex span(position[0] - positions[0][0], position[1] - positions[0][1]);
        return std::abs((span * std::conj(longest)).imag()) < 1e-3 * std::norm(longest);
    });
    if (line) {
        // The normal towards +x, or for a line along x, towards +y.
        const double normal = std::arg(longest) + pi / 2;
        d_broadside = std::cos(normal - 1e-6) > 0 ? normal : normal + pi;
    }
}

Matrix Geometry::steering(const PerSource& bearings, Matrix* slopes) const
{
    Matrix A(elements(), bearings.size());
    if (slopes != nullptr) {
        slopes->resize(elements(), bearings.size());
    }
    for (Index p = 0; p < bearings.size(); ++p) {
        const Complex wave = std::polar(2 * pi, bearings[p]);
        for (Index m = 0; m < elements(); ++m) {
            const auto& [x, y] = d_positions[m];
            A(m, p) = std::polar(1.0, x * wave.real() + y * wave.imag());
            if (slopes != nullptr) {
                (*slopes)(m, p) = Complex(0, y * wave.real() - x * wave.imag()) * A(m, p);
            }
        }
    }
    return A;
}

std::vector<double> Geometry::search_grid() const
{
    const double span = d_broadside ? pi : 2 * pi;
    const auto count = static_cast<int>(std::ceil(span / std::min(2 * degree, 0.2 / d_aperture)));
    std::vector<double> grid(count);
    for (int k = 0; k < count; ++k) {
        grid[k] = d_broadside.value_or(0) + span * ((k + 0.5) / count - 0.5);
    }
    return grid;
}

bool Geometry::behind(double bearing) const
{
    return d_broadside && std::cos(bearing - *d_broadside) < 0;
}

double Geometry::reported(double bearing) const
{
    return wrapped(behind(bearing) ? 2 * d_broadside.value_or(0) + pi - bearing : bearing);
}

double Geometry::separation(double a, double b) const
{
    return std::abs(wrapped(reported(a) - reported(b)));
}

} // namespace gr::kalman::doa
