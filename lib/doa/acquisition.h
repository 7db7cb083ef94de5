// SPDX-License-Identifier: GPL-3.0-or-later
// Where one block's sources are, with no past to go by: maximum likelihood by alternating
// projection (Ziskind and Wax, IEEE Trans. Acoustics, Speech and Signal Processing, 1988) on a
// grid, and then by scoring.
#pragma once

#include "doa/likelihood.h"

namespace gr::kalman::doa {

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
