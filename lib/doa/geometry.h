// SPDX-License-Identifier: GPL-3.0-or-later
// A planar array, and the small matrices of this family. Angles are in radians throughout.
#pragma once

#include "core/index.h"
#include "core/vector_math.h"

#include <Eigen/Core>
#include <complex>
#include <gnuradio/kalman/doa_settings.h>
#include <vector>

namespace gr::kalman::doa {

using core::Index;
using Complex = std::complex<double>;

constexpr int max_elements = 16;
constexpr int max_sources = 8;
constexpr double degree = core::pi / 180;

/// Sized at run time, but held on the stack.
template <typename Scalar, int MaxRows, int MaxColumns = MaxRows>
using Small = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic, 0, MaxRows, MaxColumns>;
template <typename Scalar, int MaxRows>
using SmallVector = Eigen::Matrix<Scalar, Eigen::Dynamic, 1, 0, MaxRows, 1>;

// One type for every complex matrix: each further one costs seconds of compile time.
using Matrix = Small<Complex, max_elements>;
using PerSource = SmallVector<double, max_sources>;

/// The same angle in (-pi, pi].
double wrapped(double rad);

/// a b and a^H b, by plain loops, which beat Eigen's blocked products at these sizes.
Matrix product(const Matrix& a, const Matrix& b);
Matrix adjoint_product(const Matrix& a, const Matrix& b);

/// Of a Hermitian matrix, after adding `load` to its diagonal.
Matrix inverse(const Matrix& hermitian, double load = 0);
/// The same in place, for a matrix of any capacity.
void invert(Complex* hermitian, Index size, double load);

/// Of a Hermitian matrix, smallest first.
SmallVector<double, max_elements> eigenvalues(const Matrix& hermitian);

class Geometry
{
public:
    /// Throws std::invalid_argument unless the positions make an array.
    explicit Geometry(const doa_positions& positions);

    Index elements() const { return static_cast<Index>(d_positions.size()); }
    const doa_positions& positions() const { return d_positions; }

    /// A, with one unit-modulus column per bearing, and optionally dA / d bearing.
    Matrix steering(const PerSource& bearings, Matrix* slopes = nullptr) const;

    /// Bearings close enough together that no main lobe falls between them.
    std::vector<double> search_grid() const;

    /// A line cannot tell its two sides apart. True if `bearing` is on the one not reported.
    bool behind(double bearing) const;
    /// The bearing as reported: wrapped, and for a line mirrored to its front.
    double reported(double bearing) const;
    double separation(double a, double b) const;

private:
    doa_positions d_positions;
    double d_aperture = 0; // in wavelengths
    std::optional<double> d_broadside;
};

} // namespace gr::kalman::doa
