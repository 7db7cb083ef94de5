// SPDX-License-Identifier: GPL-3.0-or-later
// How many sources one block holds, by minimum description length on the eigenvalues of its
// covariance (Wax and Kailath, IEEE Trans. Acoustics, Speech and Signal Processing, 1985).
#pragma once

#include "doa/likelihood.h"

namespace gr::kalman::doa {

struct SourceCount {
    int sources = 0;
    double margin = 0; ///< in nats, of that count over none
    /// Entry p is the noise power left by the best conceivable fit of p sources.
    SmallVector<double, max_elements> noise_power;
};

/// Coherent sources count as one.
SourceCount count_sources(const BlockData& block, double dynamic_range_db);

} // namespace gr::kalman::doa
