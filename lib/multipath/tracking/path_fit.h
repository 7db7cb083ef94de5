// SPDX-License-Identifier: GPL-3.0-or-later
// Least-squares gains for paths at given delays, and what the misfit says about those delays.
//
// With A the paths' spectra and D their slopes in delay, the gains are (A^H A)^-1 A^H y. They
// are free in every period, so only the part of D outside the span of A measures a delay. This
// is variable projection (Golub and Pereyra, SIAM J. Numerical Analysis, 1973).
#pragma once

#include "multipath/matrices.h"
#include "multipath/tracking/spur_mask.h"

namespace gr::kalman::multipath {

/// The complex noise values that one fitted path absorbs: one for its gain, and half for its delay.
constexpr double noise_per_path = 1.5;

class PathFit
{
public:
    struct Solution {
        Gains correlation; ///< A^H y
        Gains gain;
        Gains pull;        ///< D^H times the residual
        double energy = 0; ///< that the paths explain
    };

    PathFit(const Plan& plan, const SpurMask& mask);

    /// `ridge` is the noise over the gains' prior power. Call again when the mask changes.
    void place(const Delays& delays, double ridge);

    Index paths() const { return d_gram.rows(); }
    Solution solve(const SplitComplex& spectrum) const;
    /// Takes paths with these gains from a spectrum, masked lines included.
    void subtract(const Gains& gains, SplitComplex& spectrum) const;

    /// Adds one period's log-likelihood slope and Fisher information for the delays.
    void add_evidence(const Solution& solution, const Gains& gains, double noise, Delays& score,
                      Matrix<double>& information) const;

    const Matrix<Complex>& gram() const { return d_gram; }
    /// Row j combines the paths' correlations into the j-th of an orthonormal set.
    const Matrix<Complex>& whitener() const { return d_whitener; }
    /// A gain's variance over the noise: 1 for a path that stands alone.
    double inflation(Index path) const { return d_whitener.col(path).squaredNorm(); }
    /// How far gain i moves per sample of error in delay j, over gain j.
    const Matrix<Complex>& coupling() const { return d_coupling; }

private:
    const Plan& d_plan;
    const SpurMask& d_mask;
    std::vector<SplitComplex> d_ramps;
    Matrix<Complex> d_gram;
    Matrix<Complex> d_whitener;
    Matrix<Complex> d_cross; // A^H D, whitened
    Matrix<Complex> d_coupling;
    Matrix<Complex> d_curvature;
};

} // namespace gr::kalman::multipath
