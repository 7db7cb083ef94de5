// SPDX-License-Identifier: GPL-3.0-or-later
// The noise power, and how much more than noise the paths leave inside the window.
#pragma once

#include "multipath/tracking/scanner.h"

#include <cmath>

namespace gr::kalman::multipath {

class NoiseFloor
{
public:
    NoiseFloor(const Plan& plan, const Scanner& scanner)
        : d_spread(1 / std::sqrt(scanner.noise_freedom())),
          d_window_rank(plan.freedom - scanner.noise_freedom()),
          d_window_share(static_cast<double>(scanner.window_cells()) /
                         static_cast<double>(scanner.cells()))
    {
    }

    double noise() const { return d_noise; }
    /// Over the noise, less what chance could give.
    double diffuse() const
    {
        return std::max(d_diffuse - 1 / std::sqrt(d_window_rank * d_periods), 0.0);
    }

    /// The same as a share of all that the paths leave.
    double diffuse_share() const { return 1 - 1 / (1 + diffuse() * d_window_share); }

    void restart() { d_periods = 0; }

    /// Takes the mean of a residual's profile outside the window, and its mean over all.
    void update(double outside, double overall, Index paths)
    {
        // A step in the noise is followed at once, so that a burst counts for little.
        const bool step =
            d_periods == 0 || std::abs(std::log(outside / d_noise)) > step_sigmas * d_spread;
        d_periods = step ? 1 : std::min(d_periods + 1, memory_periods);
        d_noise = step ? outside : d_noise + (outside - d_noise) / d_periods;

        // Each path's gain and delay have absorbed some of the noise inside.
        const double absorbed =
            std::min(noise_per_path * static_cast<double>(paths) / d_window_rank, 1.0);
        const double excess = (overall - outside) / d_window_share / d_noise + absorbed;
        d_diffuse = step ? excess : d_diffuse + (excess - d_diffuse) / d_periods;
    }

private:
    // Both were chosen by trial on simulations.
    static constexpr double memory_periods = 32;
    static constexpr double step_sigmas = 5;

    double d_spread; // the relative standard deviation of one period's measurement
    double d_window_rank;
    double d_window_share;
    double d_periods = 0;
    double d_noise = 1;
    double d_diffuse = 0;
};

} // namespace gr::kalman::multipath
