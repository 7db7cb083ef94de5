// SPDX-License-Identifier: GPL-3.0-or-later
// Envelope and phase of a gain whose posterior is Gaussian: the estimators of Socratous,
// Charalambous and Georghiades, in forms that stay finite. Angles are in radians.
#pragma once

#include <complex>

namespace gr::kalman::multipath {

using Complex = std::complex<double>;

enum class PhaseMean {
    circular, ///< in (-pi, pi], with the wrapped mean-square error for a variance
    paper     ///< the ordinary mean and variance on [0, 2 pi)
};

struct Readout {
    double envelope;
    double envelope_variance;
    double phase;
    double phase_variance;
};

/// For a circular posterior with E|gain - mean|^2 = variance, which must be above 0.
Readout read_out(Complex mean, double variance, PhaseMean kind);

/// Covariance of a gain's real and imaginary parts.
struct Ellipse {
    double xx;
    double xy;
    double yy;
};

/// For any posterior. Real samples give an elliptical one, except after whole half-cycles of
/// the carrier. That case takes quadrature, and a hundred times as long.
Readout read_out(Complex mean, const Ellipse& covariance, PhaseMean kind);

} // namespace gr::kalman::multipath
