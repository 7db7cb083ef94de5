// SPDX-License-Identifier: GPL-3.0-or-later
// Decides which paths there are, from one period or several: it refines the delays by
// Gauss-Newton, adds paths while they explain more than noise would, and merges or removes those
// that it can do without. Gains are free in each period, so fading does not matter.
//
// This is stepwise regression, with a generalised likelihood-ratio test at each step.
#pragma once

#include "multipath/tracking/scanner.h"

namespace gr::kalman::multipath {

// Both spacings were chosen by trial on simulations.
/// Paths nearer than this many units of the resolution cannot be kept apart.
constexpr double least_spacing = 0.25;
/// Paths nearer than this bias each other's fit.
constexpr double near_spacing = 2.5;

struct PathHypothesis {
    double delay;
    Index source = -1;    ///< the tracked path that it continues
    bool doubtful = true; ///< may be removed, and may move freely
    double variance = 0;  ///< of the delay, by the detector alone
};
using PathHypotheses = std::vector<PathHypothesis>;

class PathDetector
{
public:
    /// Matched spectra in which each path has the same delay.
    struct Looks {
        const SplitComplex* first;
        Index count;
    };

    PathDetector(const Plan& plan, const SpurMask& mask, Scanner& scanner);

    /// Only refines the delays.
    void settle(Looks looks, double origin, PathHypotheses& hypotheses);
    /// `probability` is that of adding a path made of noise.
    void run(Looks looks, double origin, double probability, PathHypotheses& hypotheses);

private:
    struct Evidence {
        double energy = 0;
        Delays own_energy; // that only this path explains
        Delays score;
        Matrix<double> information;
    };
    Evidence weigh(const Delays& delays);
    Matrix<double> prior_information(const PathHypotheses& hypotheses) const;
    double refine(PathHypotheses& hypotheses);
    void scan(const PathHypotheses& hypotheses);
    void settle(PathHypotheses& hypotheses);
    bool add_one(double probability, PathHypotheses& hypotheses);
    bool remove_one(double probability, PathHypotheses& hypotheses);
    double least_energy() const;

    const Plan& d_plan;
    Scanner& d_scanner;
    PathFit d_fit;
    SplitComplex d_residual;
    Floats d_profile;
    Floats d_sum;
    PathHypotheses d_trial;

    Looks d_looks{};
    double d_origin = 0;
    double d_noise = 0; // per look
    double d_ridge = 0;
    Evidence d_settled;
};

} // namespace gr::kalman::multipath
