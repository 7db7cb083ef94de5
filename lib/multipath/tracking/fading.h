// SPDX-License-Identifier: GPL-3.0-or-later
// Follows the paths' gains, and learns how they fade.
//
// Each gain is a second-order autoregression: an oscillator at the path's own RMS Doppler, which
// is measured, driven by noise whose power a ProcessNoiseBank chooses. One joint filter holds them
// all, because the measurements of overlapping paths share their errors.
#pragma once

#include "multipath/tracking/ar2_filter.h"
#include "multipath/tracking/path_fit.h"
#include "multipath/tracking/process_noise_bank.h"

namespace gr::kalman::multipath {

/// Running means over one path's life. Angles are radians per period.
struct FadingMeans {
    double periods = 0;
    double power = 0;
    double squared_power = 0;
    double change = 0;  ///< power times mean-square Doppler
    double turning = 0; ///< power times mean Doppler
};

class Fading
{
public:
    explicit Fading(const Plan& plan);

    Index paths() const { return d_filter.paths(); }
    Gains gains() const { return d_filter.levels(); }
    double variance(Index path) const { return d_filter.level_variance(path); }
    const FadingMeans& means(Index path) const { return d_paths[path].means; }
    double mean_power() const;

    void clear();
    /// A new path needs restart() before it is measured.
    void append();
    void remove(Index path);
    /// Forgets a gain, given the prior powers of it and of its change per period.
    void restart(Index path, double power, double change_power);

    void advance();
    /// The normalised innovation squared of the gains, summed; about 1 per path.
    double nis(const PathFit& fit, const Gains& measured, double noise) const;
    void measure(const PathFit& fit, const PathFit::Solution& solution, double noise);
    /// In place of measure(), for a period that is missing.
    void coast();

    /// The carrier is already as well known as after so many periods.
    void trust_carrier(double periods) { d_carrier_periods = periods; }
    /// Takes a share of the gains' common turning out of them, for the carrier to take on.
    /// Returns it in cycles per period, and ends the period.
    double shed_turning();

private:
    struct Path {
        ProcessNoiseBank bank;
        FadingMeans means;
        std::array<double, 2> past_change{}; // |slope|^2, one and two periods ago
    };
    double drive(Index path) const;
    Complex plausible_slope(Index path) const;
    void update_means(Index path);

    double d_average_periods;
    Ar2Filter<Complex> d_filter;
    std::vector<Path> d_paths;
    Matrix<Complex> d_information;
    double d_carrier_periods = 0;
    double d_calm_noise = 0; // lags behind a burst, which must not pass for fading
};

} // namespace gr::kalman::multipath
