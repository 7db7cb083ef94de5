// SPDX-License-Identifier: GPL-3.0-or-later
// Works on the measurements of a whole frame: finds the Doppler that explains them best, and
// estimates each symbol's modes from all of them, by the modified Bryson-Frazier recursion
// (Bierman, "Factorization Methods for Discrete Sequential Estimation", 1977).
#pragma once

#include "ofdm/forward_pass.h"

namespace gr::kalman::ofdm {

class Smoother
{
public:
    /// Searches outwards from `guess`.
    float find_doppler(const ModePrior& prior, const Trace& trace, float guess);

    /// With a horizon, also finds the variances and the predictions.
    void run(const ModePrior& prior, const Trace& trace, float doppler,
             std::optional<Index> horizon);

    /// Each is symbols by modes.
    const SplitComplex& smoothed() const { return d_smoothed; }
    const Floats& variance() const { return d_p_cc; }
    /// Row n is for symbol n + horizon, from the measurements up to n.
    const SplitComplex& predicted() const { return d_predicted; }

private:
    double likelihood(const ModePrior& prior, const Trace& trace, float doppler);
    void filter(const ModePrior& prior, const Trace& trace, float doppler,
                std::optional<Index> horizon);
    void smooth_variance(const Trace& trace);

    ModeFilter d_filter;
    Floats d_scores;
    SplitComplex d_smoothed;
    SplitComplex d_predicted;
    Floats d_p_cc, d_p_cv;
    Floats d_adjoint;
};

} // namespace gr::kalman::ofdm
