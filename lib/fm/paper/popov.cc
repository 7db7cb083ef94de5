// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/paper/popov.h"

#include "core/checks.h"
#include "core/vector_math.h"

#include <algorithm>
#include <complex>
#include <limits>
#include <vector>

namespace gr::kalman::fm {
namespace {

using Complex = std::complex<double>;

constexpr int frequencies = 2048;
constexpr double most_q = 100;

/// The e in (0, pi] at which 1 - sin(e) / e, which rises throughout, reaches `sector`.
double phase_error_for(double sector)
{
    double low = 0;
    double high = core::pi;
    for (int step = 0; step < 50; ++step) {
        const double middle = (low + high) / 2;
        (1 - std::sin(middle) / middle < sector ? low : high) = middle;
    }
    return low;
}

/// The minimum of a convex function on [0, most_q].
template <typename Function>
double best_q(const Function& peak)
{
    double low = 0;
    double high = most_q;
    for (int step = 0; step < 45; ++step) {
        const double third = (high - low) / 3;
        if (peak(low + third) <= peak(high - third)) {
            high -= third;
        } else {
            low += third;
        }
    }
    return low;
}

} // namespace

PopovResult popov_test(double k1, double k2, double mu, std::optional<double> q)
{
    core::require_range("frequency_gain", k1, -1e6, 1e6);
    core::require_range("phase_gain", k2, -1e6, 1e6);
    core::require_range("frequency_decay", mu, 0, 1);
    core::require_range("q", q.value_or(0), 0, most_q);

    const double linear = k2 - 1 - mu;
    const double constant = k1 + mu - mu * k2;
    const Complex root = std::sqrt(Complex(linear * linear - 4 * constant));
    const double one = std::abs((-linear + root) / 2.0);
    const double other = std::abs((-linear - root) / 2.0);
    PopovResult result{ { std::max(one, other), std::min(one, other) },
                        q.value_or(0),
                        std::numeric_limits<double>::infinity(),
                        0 };
    if (result.pole_moduli[0] >= 1 - 1e-12) {
        return result;
    }

    // The criterion is plain + q * differenced. Slow loops peak near 0, so the grid is
    // densest there; a sharp resonance peaks beside its pole's angle.
    std::vector<std::pair<double, double>> responses;
    const auto add = [&](double angle) {
        const Complex z = std::polar(1.0, angle);
        const Complex G = (k2 * z + k1 - mu * k2) / ((z + linear) * z + constant);
        responses.emplace_back(G.real(), ((1.0 - std::conj(z)) * G).real());
    };
    for (int k = 0; k <= frequencies; ++k) {
        add(core::pi * core::square(static_cast<double>(k) / frequencies));
    }
    for (int k = -64; k <= 64; ++k) {
        add(std::arg(-linear + root) + (1 - result.pole_moduli[0]) * k / 16);
    }
    const auto peak = [&](double multiplier) {
        double highest = 1;
        for (const auto& [plain, differenced] : responses) {
            highest = std::max(highest, plain + multiplier * differenced);
        }
        return highest;
    };
    result.q = q ? *q : best_q(peak);
    result.peak = peak(result.q);
    result.phase_error_rad = phase_error_for(1 / result.peak);
    return result;
}

} // namespace gr::kalman::fm
