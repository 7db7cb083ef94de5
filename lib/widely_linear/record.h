// SPDX-License-Identifier: GPL-3.0-or-later
// Filtering and smoothing a whole record. The smoother is Bryson and Frazier's, which inverts no
// covariance and so accepts singular ones.
#pragma once

#include "widely_linear/filter.h"

namespace gr::kalman::widely_linear {

/// The caller's arrays, each with a row per step.
struct Record {
    Index steps;
    const Complex* observations; // outputs
    Complex* prediction;         // outputs
    Complex* denoised;           // outputs
    Complex* state;              // states
    double* variance;            // states
    Complex* pseudovariance;     // states
};

void filter_record(Filter& filter, const Record& record);

/// All but the prediction then use the later observations too.
void smooth_record(Filter& filter, const Record& record);

} // namespace gr::kalman::widely_linear
