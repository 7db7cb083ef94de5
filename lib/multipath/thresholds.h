// SPDX-License-Identifier: GPL-3.0-or-later
// CFAR thresholds: how high noise reaches in a correlation, by the count of level crossings in
// Rice, "Mathematical analysis of random noise", Bell System Technical Journal, 1944 and 1945.
#pragma once

#include "multipath/vector_loops.h"

namespace gr::kalman::multipath {

/// Stands in for a mean of 0. Its inverse still fits a float.
constexpr double least_mean_power = 1e-35;

/// Where noise is searched for a peak.
struct Field {
    double span;      ///< of delays, in units of the resolution
    double cells = 0; ///< if the peak is taken on a grid of so many, and not refined
    double rows = 1;  ///< carrier offsets, half a cycle per period apart
    double looks = 1; ///< periods whose powers are averaged
};

/// The power, over the noise's mean, that is passed with this probability.
double threshold(double probability, const Field& field);

/// The same where that mean is measured from `freedom` other values per look.
double threshold(double probability, const Field& field, double freedom);

/// How many independent looks power[first] onwards seems to average, up to `looks`. Distortion
/// and other transmitters leave a floor that is the same in every period, and counts as one.
double independent_looks(const Floats& power, Index first, Index looks);

} // namespace gr::kalman::multipath
