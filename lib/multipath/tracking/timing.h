// SPDX-License-Identifier: GPL-3.0-or-later
// Follows the paths' delays, in samples. They drift together as the two radios' clocks differ,
// and a little on their own as things move.
#pragma once

#include "multipath/tracking/ar2_filter.h"
#include "multipath/tracking/path_fit.h"

namespace gr::kalman::multipath {

class Timing
{
public:
    explicit Timing(const Plan& plan) : d_plan(plan) {}

    Delays delays() const { return d_filter.levels(); }
    double delay(Index path) const { return d_filter.level(path); }
    double covariance(Index a, Index b) const { return d_filter.covariance(a, b); }
    /// Samples per period.
    double drift(Index path) const { return d_filter.slope(path); }

    void clear();
    /// The new path drifts much as path `like` does, unless it is the first.
    void append(double delay, double variance, Index like);
    void remove(Index path);
    /// Moves a path by more than the filter expects.
    void move(Index path, double delay, double variance);
    /// Moves them all, as lost samples do. If it may be the clock, the drift is learnt anew.
    void slip(double samples, bool may_be_clock);
    /// Renumbers the delays, without doubting them.
    void shift(double samples);

    void advance();
    /// `fit` was placed at `placed`. Filtered gains serve better than its own.
    void measure(const PathFit& fit, const Delays& placed, const PathFit::Solution& solution,
                 const Gains& gains, double noise);

private:
    const Plan& d_plan;
    Ar2Filter<double> d_filter;
    struct Lag {
        double score = 0;          // recent, scaled to unit variance
        double calm_periods = 1e3; // since the last alarm; at first, long ago
    };
    std::vector<Lag> d_lag;
};

} // namespace gr::kalman::multipath
