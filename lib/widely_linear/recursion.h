// SPDX-License-Identifier: GPL-3.0-or-later
// One step of a real Kalman filter whose measurements have independent noises, so that they
// can be taken one at a time and nothing is inverted.
#pragma once

#include "widely_linear/model.h"

namespace gr::kalman::widely_linear {

/// Sizes are n = 2 states and m = 2 outputs.
struct Recursion {
    explicit Recursion(const Model& model);

    Matrix F;     // n x n
    Matrix Q;     // n x n
    Matrix H;     // m x n
    Matrix axes;  // m x m: its rows are the principal axes of the measurement noise
    Matrix rows;  // m x n: axes H, without the missing outputs
    Vector noise; // m: the variance along each axis

    Matrix P;          // n x n, filtered
    Vector spread;     // n: the predicted variance of the complex state that each entry is part of
    Matrix gains;      // m x n
    Vector precisions; // m: of each innovation

    Vector x;           // n, filtered
    Vector y;           // m, zero where missing
    Vector innovations; // m
    Vector prediction;  // m
    Vector denoised;    // m

    Matrix scratch; // n x n
};

/// Predicts and updates P, and finds the gains. Returns false if P overflowed, or rounding has
/// made it indefinite.
bool step_covariance(Recursion& step);

/// Predicts and updates x with the gains as they are.
void step_state(Recursion& step);

/// P becomes A P A', for a symmetric P.
void sandwich(const Matrix& A, Matrix& P, Matrix& scratch);

} // namespace gr::kalman::widely_linear
