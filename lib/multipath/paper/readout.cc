// SPDX-License-Identifier: GPL-3.0-or-later
#include "multipath/paper/readout.h"

#include "core/vector_math.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::kalman::multipath {
namespace {

using core::pi;
using core::square;

// From this kappa on, whatever is of order exp(-kappa) is lost in rounding.
constexpr double sharp_kappa = 36;
constexpr int most_orders = 80;

/// I(n / 2, x) exp(-x) for n below `count`, from the ratios of successive orders.
std::array<double, most_orders> half_order_bessels(double x, int count)
{
    std::array<double, most_orders> values{};
    for (int n = count - 1; n >= 2; --n) {
        values[n] = x / (n + (n + 2 < count ? x * values[n + 2] : 0));
    }
    double whole_orders = 0;
    for (int n = (count - 1) / 2 * 2; n >= 2; n -= 2) {
        whole_orders = values[n] * (1 + whole_orders);
    }
    values[0] = 1 / (1 + 2 * whole_orders); // I0 + 2 I1 + 2 I2 + ... = exp(x)
    values[1] = x > 0 ? -std::expm1(-2 * x) / std::sqrt(2 * pi * x) : 0;
    for (int n = 2; n < count; ++n) {
        values[n] *= values[n - 2];
    }
    return values;
}

/// For unit variance, by the Fourier series of the phase's density.
Readout read_broad(double kappa, double angle, PhaseMean kind)
{
    const int count = 20 + static_cast<int>(10 * std::sqrt(kappa));
    const auto bessel = half_order_bessels(kappa / 2, count);
    const double envelope = std::sqrt(pi) / 2 * ((1 + kappa) * bessel[0] + kappa * bessel[2]);

    // Both means are taken on an interval of 2 pi; this is the angle from its middle.
    const Complex turn = kind == PhaseMean::paper ? std::polar(1.0, angle - pi) : 1;
    Complex harmonic = std::sqrt(pi * kappa) / 2;
    double first = 0;
    double second = pi * pi / 3;
    for (int n = 1; n + 1 < count; ++n) {
        harmonic *= -turn;
        const double size = (bessel[n - 1] + bessel[n + 1]) / n;
        first -= 2 * size * harmonic.imag();
        second += 4 * size * harmonic.real() / n;
    }
    return { envelope, 1 + kappa - square(envelope), kind == PhaseMean::paper ? pi + first : angle,
             second - square(first) };
}

/// Moves a sharp readout to [0, 2 pi), where the part beyond the cut lies a turn away.
void cut_at_zero(double kappa, Readout& readout)
{
    const double angle = readout.phase;
    const double sine = std::abs(angle) < pi / 2 ? std::sin(std::abs(angle)) : 1;
    const double beyond = std::erfc(std::sqrt(kappa) * sine) / 2;

    // The mean of the error over that part, by the series of the arcsine.
    double edge = std::exp(-kappa * square(sine)) / (2 * std::sqrt(pi * kappa));
    double moment = 0;
    double coefficient = 1;
    double error_beyond = 0;
    for (int n = 0; n < 30; ++n) {
        moment = edge + n / kappa * moment;
        error_beyond += coefficient * moment / (2 * n + 1);
        coefficient *= (n + 0.5) / (n + 1);
        edge *= square(sine);
    }
    readout.phase += 2 * pi * (angle < 0 ? 1 - beyond : beyond);
    readout.phase_variance += 4 * pi * (pi * beyond * (1 - beyond) - error_beyond);
}

/// For unit variance, by series in 1 / kappa. The sine of the phase's error is then Gaussian.
Readout read_sharp(double kappa, double angle, PhaseMean kind)
{
    double excess = 0; // kappa (envelope / |mean| - 1), which keeps the variance from cancelling
    double excess_term = 0.25;
    double phase_variance = 0;
    double phase_term = 0.5 / kappa;
    for (int n = 1; n < sharp_kappa && phase_term > 1e-17 * phase_variance; ++n) {
        excess += excess_term;
        excess_term *= square(n - 0.5) / ((n + 1) * kappa);
        phase_variance += phase_term / n;
        phase_term *= n / kappa;
    }
    Readout readout{ std::sqrt(kappa) * (1 + excess / kappa), 1 - excess * (2 + excess / kappa),
                     angle, phase_variance };
    if (kind == PhaseMean::paper) {
        cut_at_zero(kappa, readout);
    }
    return readout;
}

} // namespace

Readout read_out(Complex mean, double variance, PhaseMean kind)
{
    const double kappa = std::norm(mean) / variance;
    const double angle = kappa > 0 ? std::arg(mean) : 0;
    Readout readout =
        kappa < sharp_kappa ? read_broad(kappa, angle, kind) : read_sharp(kappa, angle, kind);
    readout.envelope *= std::sqrt(variance);
    readout.envelope_variance *= variance;
    readout.phase_variance = std::max(readout.phase_variance, 0.0);
    return readout;
}

} // namespace gr::kalman::multipath
