// SPDX-License-Identifier: GPL-3.0-or-later
// The readouts of an elliptical posterior. In coordinates that make it circular, the integral
// along each ray from the origin has a closed form, which leaves one over the ray's direction.
#include "multipath/paper/readout.h"

#include "core/vector_math.h"

#include <boost/math/quadrature/gauss_kronrod.hpp>

#include <algorithm>
#include <functional>

namespace gr::kalman::multipath {
namespace {

using core::pi;
using core::square;

struct Ray {
    double angle;    ///< of the gain, from the mean's
    double density;  ///< per radian of direction
    Complex moments; ///< of (envelope - |mean|) / spread: the first + j the second
};

/// The gain is (a u + b v) + j c v, turned by the mean's angle, for white u and v.
class Posterior
{
public:
    Posterior(Complex mean, const Ellipse& covariance)
        : d_size(std::abs(mean)), d_spread(std::sqrt(covariance.xx + covariance.yy))
    {
        const Complex pseudo = Complex(covariance.xx - covariance.yy, 2 * covariance.xy) *
                               std::polar(1.0, -2 * std::arg(mean));
        const double total = square(d_spread);
        const double least = 1e-15 * total;
        d_c = std::sqrt(std::max((total - pseudo.real()) / 2, least));
        d_b = pseudo.imag() / (2 * d_c);
        d_a = std::sqrt(std::max((total + pseudo.real()) / 2 - square(d_b), least));
        d_distance = d_size / d_a;
        d_reach = d_distance > 9 ? std::asin(9 / d_distance) : pi;
    }

    double size() const { return d_size; }
    double spread() const { return d_spread; }

    /// Over all rays, for an integrand that may jump at the gain's angle `cut`.
    Complex integrate(const std::function<Complex(const Ray&)>& integrand, double cut) const
    {
        const double v = std::sin(cut) / d_c;
        const double at_cut = std::atan2(v, (std::cos(cut) - d_b * v) / d_a);
        std::array<double, 4> edges{ -d_reach, 0, std::clamp(at_cut, -d_reach, d_reach), d_reach };
        std::sort(edges.begin(), edges.end());
        Complex sum = 0;
        for (std::size_t k = 1; k < edges.size(); ++k) {
            const double width = edges[k] - edges[k - 1];
            const auto along = [&](double x) { return integrand(ray(edges[k - 1] + width * x)); };
            if (width > 1e-14 * d_reach) {
                sum += width * boost::math::quadrature::gauss_kronrod<double, 31>::integrate(
                                   along, 0.0, 1.0, 10, 1e-9);
            }
        }
        return sum;
    }

private:
    Ray ray(double direction) const
    {
        const double cosine = std::cos(direction);
        const double sine = std::sin(direction);
        const Complex unit(d_a * cosine + d_b * sine, d_c * sine);
        const double x = d_distance * cosine;
        const double stretch = std::abs(unit) / d_spread;
        const double miss = x * stretch - d_size / d_spread;

        // Integrals of radius (radius - x)^n exp(-(radius - x)^2 / 2).
        const double bell = std::exp(-x * x / 2);
        const double m1 = std::sqrt(pi / 2) * std::erfc(-x / std::sqrt(2.0));
        const double m0 = bell + x * m1;
        const double m2 = m0 + bell;
        const double scale = std::exp(-square(d_distance * sine) / 2) / (2 * pi);
        return { std::arg(unit), scale * m0,
                 scale * Complex(miss * m0 + stretch * m1,
                                 miss * (miss * m0 + 2 * stretch * m1) + square(stretch) * m2) };
    }

    double d_size;
    double d_spread;
    double d_a;
    double d_b;
    double d_c;
    double d_distance; // of the mean from the origin, along u
    double d_reach;    // rays further out hold nothing
};

} // namespace

Readout read_out(Complex mean, const Ellipse& covariance, PhaseMean kind)
{
    const double variance = covariance.xx + covariance.yy;
    if (std::hypot(covariance.xx - covariance.yy, 2 * covariance.xy) < 1e-11 * variance) {
        return read_out(mean, variance, kind);
    }
    const Posterior posterior(mean, covariance);
    const Complex envelope = posterior.integrate([](const Ray& ray) { return ray.moments; }, pi);

    // The middle of the interval on which the phase is taken, from the mean's angle.
    double middle = std::remainder(pi - std::arg(mean), 2 * pi);
    if (kind == PhaseMean::circular) {
        const auto phasor = [](const Ray& ray) { return ray.density * std::polar(1.0, ray.angle); };
        middle = posterior.size() > 0 ? std::arg(posterior.integrate(phasor, pi)) : 0;
    }
    const double origin = kind == PhaseMean::circular ? middle : 0;
    const auto error_moments = [&](const Ray& ray) {
        const double turns = std::round((ray.angle - middle) / (2 * pi));
        const double error = ray.angle - 2 * pi * turns - origin;
        return ray.density * Complex(error, square(error));
    };
    const Complex error = posterior.integrate(error_moments, middle + pi);

    Readout readout{ posterior.size() + posterior.spread() * envelope.real(),
                     variance * (envelope.imag() - square(envelope.real())),
                     std::remainder(std::arg(mean) + middle, 2 * pi), error.imag() };
    if (kind == PhaseMean::paper) {
        readout.phase = pi - middle + error.real();
        readout.phase_variance -= square(error.real());
    }
    // Rounding shows only where the posterior is narrower than a double can tell.
    readout.envelope_variance = std::max(readout.envelope_variance, 0.0);
    readout.phase_variance = std::max(readout.phase_variance, 0.0);
    return readout;
}

} // namespace gr::kalman::multipath
