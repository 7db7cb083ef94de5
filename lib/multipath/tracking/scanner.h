// SPDX-License-Identifier: GPL-3.0-or-later
// Correlates what the paths leave over all delays, and finds where another path may be.
//
// A profile holds the energy that a path would explain at each delay, starting from the origin
// of the window. Most paths lie inside the window, so the noise is measured outside it, and a
// path out there must be stronger. This is cell-averaging CFAR detection (Finn and Johnson, RCA
// Review, 1968), with the delays outside the window as its reference cells.
#pragma once

#include "core/fft.h"
#include "multipath/tracking/path_fit.h"

#include <optional>

namespace gr::kalman::multipath {

/// The least noise assumed, over the energy that the paths explain. Chosen by trial on simulations.
constexpr double least_noise_share = 1e-9;

enum class Region { window, elsewhere };

struct Candidate {
    double delay;
    double threshold; ///< the energy, over all looks, that it must explain once fitted
};

class Scanner
{
public:
    Scanner(const Plan& plan, const SpurMask& mask);

    Index cells() const { return d_inverse.size(); }
    Index window_cells() const { return d_window_cells; }
    double cell_samples() const;

    void take_profile(const SplitComplex& spectrum, double origin, Floats& profile);
    double noise_of(const Floats& profile) const;
    /// Independent values behind that.
    double noise_freedom() const;

    /// The CFAR factor: per look and over the noise.
    double threshold(double probability, double looks, Region region) const;

    /// The best place for one more path than `fit` has, given the sum of `looks` profiles of its
    /// residual. Energies below `least` do not count.
    std::optional<Candidate> candidate(const Floats& sum, Index looks, const PathFit& fit,
                                       double origin, double probability, double least);

private:
    void take_overlap(const PathFit& fit, double origin);

    const Plan& d_plan;
    const SpurMask& d_mask;
    core::Fft d_inverse;
    Index d_window_cells;
    SplitComplex d_ramp;
    SplitComplex d_basis;
    Floats d_power;
    Floats d_overlap; // the share of a path at each delay that the fitted ones could explain
};

} // namespace gr::kalman::multipath
