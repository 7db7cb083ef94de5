// SPDX-License-Identifier: GPL-3.0-or-later
#include "doa/source_count.h"

#include <cmath>
#include <limits>

namespace gr::kalman::doa {
namespace {

// With more snapshots the count would take each channel's own gain for a source. Checked on
// simulated gain errors of +-1 dB, where the full count of 4096 snapshots was mostly wrong.
constexpr double most_counted_snapshots = 64;
// Of the largest eigenvalue. The covariance is summed in single precision.
constexpr double least_eigenvalue_share = 1e-7;

} // namespace

SourceCount count_sources(const BlockData& block, double dynamic_range_db)
{
    const auto values = eigenvalues(block.covariance);
    const Index M = values.size();
    const double floor = values[M - 1] * std::exp(-dynamic_range_db * std::log(10) / 10);
    const double N = std::min(block.snapshots, most_counted_snapshots);
    const double penalty = std::log(N) / 2;

    SourceCount count;
    count.noise_power.resize(M);
    double shortest = std::numeric_limits<double>::infinity();
    double sum = 0;
    double floored_sum = 0;
    double log_sum = 0;
    for (Index sources = M - 1; sources >= 0; --sources) {
        const auto rest = static_cast<double>(M - sources);
        const double value = values[M - 1 - sources];
        sum += std::max(value, least_eigenvalue_share * values[M - 1]);
        floored_sum += std::max(value, floor);
        log_sum += std::log(std::max(value, floor));
        count.noise_power[sources] = sum / rest;
        const double length = N * (rest * std::log(floored_sum / rest) - log_sum) +
                              penalty * static_cast<double>(sources * (2 * M - sources));
        if (length <= shortest) {
            shortest = length;
            count.sources = static_cast<int>(sources);
        }
        count.margin = length - shortest;
    }
    return count;
}

} // namespace gr::kalman::doa
