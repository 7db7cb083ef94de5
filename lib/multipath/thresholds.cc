// SPDX-License-Identifier: GPL-3.0-or-later
#include "multipath/thresholds.h"

#include "core/vector_math.h"

#include <cmath>

namespace gr::kalman::multipath {
namespace {

/// A grid finds as many peaks as it has cells, until it is fine enough to find all there are.
double peaks_found(double peaks, double cells)
{
    return cells > 0 ? -cells * std::expm1(-peaks / cells * (1 + 0.5 * peaks / cells)) : peaks;
}

} // namespace

double threshold(double probability, const Field& field)
{
    const double k = field.looks;
    const double log_gamma = std::log(std::tgamma(k));
    double sum = k + 10;
    for (int pass = 0; pass < 8; ++pass) {
        const double excess = sum - (k - 1);
        const double density = excess / std::sqrt(core::pi * sum);
        const double delays = 1 + peaks_found(field.span * density, field.cells);
        const double offsets =
            1 + (field.rows - 1) * peaks_found(core::pi / std::sqrt(12) * density, 1);
        const double log_tail = k * std::log(sum) - sum - log_gamma - std::log(excess);
        sum += (std::log(delays * offsets / probability) + log_tail) * sum / excess;
        sum = std::max(sum, k + 1);
    }
    return sum / k;
}

double threshold(double probability, const Field& field, double freedom)
{
    return freedom * std::expm1(threshold(probability, field) / freedom);
}

double independent_looks(const Floats& power, Index first, Index looks)
{
    if (looks == 1) {
        return 1;
    }
    // The cap keeps a path from passing for unevenness.
    const double cap = 4 * level_of(power, first).mean;
    double sum = 0;
    double squares = 0;
    for (const float* cell = power.begin() + first; cell != power.end(); ++cell) {
        const double value = std::min<double>(*cell, cap);
        sum += value;
        squares += value * value;
    }
    const auto count = static_cast<double>(power.size()) - static_cast<double>(first);
    const double unevenness = sum > 0 ? squares * count / (sum * sum) - 1 : 1;
    return std::max(1.0, 1 / std::max(unevenness, 1 / static_cast<double>(looks)));
}

} // namespace gr::kalman::multipath
