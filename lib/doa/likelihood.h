// SPDX-License-Identifier: GPL-3.0-or-later
// What one block's sample covariance says about the bearings.
//
// Model: y = A(bearings) x + white noise of power s2. Each function gives the gradient g and
// the information J of the log-likelihood of N snapshots, for the motion filter to take in.
// After Villares and Vazquez, "On the quadratic extended Kalman filter", IEEE SAM 2004, with
// one gain serving a whole block.
#pragma once

#include "doa/geometry.h"

namespace gr::kalman::doa {

constexpr int max_measured = 2 * max_sources + 1;
using Measured = SmallVector<double, max_measured>;

struct Score {
    Measured gradient;
    Small<double, max_measured> information;
    PerSource power; ///< of each source, per element
    double noise_power = 0;
};

struct BlockData {
    Matrix covariance;
    double snapshots = 0; ///< independent ones
};

/// Over the bearings, with the sources' covariance and s2 at their best for this block.
/// Sources may be coherent.
Score general_score(const Geometry& array, const BlockData& block, const PerSource& bearings);

/// Over the bearings, each source's log power and ln s2, for uncorrelated sources.
/// `constant_envelope` adds the kurtosis term, which helps only if the powers are steady.
Score uncorrelated_score(const Geometry& array, const BlockData& block, const Measured& state,
                         bool constant_envelope);

/// The noise power left once the sources at these bearings are projected out.
double residual_power(const Geometry& array, const Matrix& covariance, const PerSource& bearings);

/// The diagonal load that lets coincident columns of A be inverted. More makes crossing
/// tracks swap.
inline double steering_load(const Geometry& array)
{
    return 1e-9 * static_cast<double>(array.elements());
}

} // namespace gr::kalman::doa
