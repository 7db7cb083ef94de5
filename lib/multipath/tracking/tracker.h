// SPDX-License-Identifier: GPL-3.0-or-later
// Follows a channel from a detection until its signal is lost, one period at a time.
//
// Most periods only update the filters. The path detector runs when one period's residual has a
// peak that passes a CFAR test (scanner.h), or when the sum of up to 32 has one. The channel lives
// on a track score, as each path does (path_set.h).
#pragma once

#include "multipath/acquisition/acquisition.h"
#include "multipath/tracking/history.h"
#include "multipath/tracking/noise_floor.h"
#include "multipath/tracking/path_set.h"

namespace gr::kalman::multipath {

class Tracker
{
public:
    Tracker(const Plan& plan, Tuner& tuner);

    bool locked() const { return d_paths.size() > 0; }
    /// Whether the paths are so weak that they could be sidelobes of a signal on another carrier.
    bool weak() const;
    /// Periods since the last start.
    Index age() const { return d_age; }
    void start(const Period& period, const Detection& detection);
    /// Call for every period, locked or not, before start().
    void update(const Period& period);
    /// Ends the paths, and keeps their names for their return.
    void stop() { d_paths.clear(); }
    /// Ends their names too.
    void forget() { d_paths.forget(); }

    /// These describe the last period, while locked.
    const PathSet& paths() const { return d_paths; }
    Carrier carrier() const { return d_carrier; }
    const NoiseFloor& floor() const { return d_floor; }
    /// The delay at which the window starts.
    double origin() const { return d_origin; }
    const SplitComplex& residual() const { return d_residual; }
    const SpurMask& mask() const { return d_mask; }
    /// The period's plain correlation, as a profile from `origin`.
    void correlation(double origin, Floats& profile);
    const Scanner& scanner() const { return d_scanner; }

private:
    enum class Verdict { steady, detect, wait, lost };

    void tune(const Period& period, double least_sigmas);
    void fit_hypotheses();
    void fit();
    void measure_residual();
    bool residual_has_peak() const;
    bool fit_contradicts(const Gains& expected, double expected_energy) const;
    Verdict judge(const Period& period) const;
    void coast();
    void run_detector();
    void review();
    bool adopt(Basis basis);
    void finish();
    void update_credit();
    void place_window(const Delays& delays, double strongest);
    void follow_drift();

    const Plan& d_plan;
    Tuner& d_tuner;
    SpurMask d_mask;
    Scanner d_scanner;
    PathDetector d_detector;
    PathFit d_fit;
    PathSet d_paths;
    PathHypotheses d_hypotheses;

    Carrier d_carrier;
    double d_origin = 0;
    Index d_age = 0;
    double d_credit = 0;
    int d_coasted = 0;
    bool d_waited = false;
    Index d_next_detector_run = 0;
    Index d_detector_pause = 1;

    // The present period.
    SplitComplex d_spectrum;
    SplitComplex d_residual;
    Delays d_placed;
    PathFit::Solution d_solution;
    Floats d_profile;
    Level d_level{};
    double d_measured_noise = 0;

    NoiseFloor d_floor;
    History d_history;
};

} // namespace gr::kalman::multipath
