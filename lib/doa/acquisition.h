// SPDX-License-Identifier: GPL-3.0-or-later
// How many sources one block holds, and where, with no past to go by.
#pragma once

#include "doa/likelihood.h"

namespace gr::kalman::doa {

struct SourceCount {
    int sources = 0;
    double margin = 0; ///< in nats, of that count over none
    /// Entry p is the noise power left by the best conceivable fit of p sources.
    SmallVector<double, max_elements> noise_power;
};

/// Minimum description length on the eigenvalues. Coherent sources count as one.
SourceCount count_sources(const BlockData& block, double dynamic_range_db);

class Acquisition
{
public:
    explicit Acquisition(const Geometry& array);

    /// `known`, then further bearings up to `total`, all fitted to this block together.
    PerSource extend(const BlockData& block, const PerSource& known, Index total) const;

private:
    double best_addition(const Matrix& covariance, const PerSource& others) const;
    void repick(const Matrix& covariance, PerSource& bearings, Index first) const;
    void polish(const BlockData& block, PerSource& bearings) const;

    Geometry d_array;
    std::vector<double> d_grid;
    std::vector<Complex> d_steering; // (grid, elements)
};

PerSource without(const PerSource& values, Index skipped);

} // namespace gr::kalman::doa
