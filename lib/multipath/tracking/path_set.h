// SPDX-License-Identifier: GPL-3.0-or-later
// The tracked paths: their delays, gains and names, and when each has lost its right to exist.
//
// Each has a credit that grows with its SNR. This is the track score of Blackman and Popoli,
// "Design and Analysis of Modern Tracking Systems", 1999: it confirms a path, and later ends it.
#pragma once

#include "multipath/tracking/fading.h"
#include "multipath/tracking/path_associator.h"
#include "multipath/tracking/path_detector.h"
#include "multipath/tracking/timing.h"

namespace gr::kalman::multipath {

/// What a run of the path detector rests on.
enum class Basis { one_period, several_periods };

class PathSet
{
public:
    explicit PathSet(const Plan& plan);

    Index size() const { return static_cast<Index>(d_records.size()); }
    const Timing& timing() const { return d_timing; }
    const Fading& fading() const { return d_fading; }
    Index id(Index path) const { return d_records[path].id; }
    /// The lowest number that was free at its birth.
    int slot(Index path) const { return d_records[path].slot; }
    Index strongest() const;
    /// Of the clock, in samples per period. It is remembered while there is no path.
    double drift() const { return d_drift; }

    /// Ends every path. Their names are kept for their return, unless forget() follows.
    void clear();
    void forget();
    void advance();
    void shift(double samples);

    /// Where the detector should start. From several periods, it may remove the young and crowded.
    void list(Basis basis, PathHypotheses& hypotheses) const;
    bool has_doubtful_pair() const;
    /// Takes on the detector's result, and returns whether it differs from what was tracked.
    bool adopt(const PathHypotheses& hypotheses, Basis basis);

    /// Updates from `fit`, which was placed at `placed`. Returns the carrier's correction in
    /// cycles per period.
    double measure(const PathFit& fit, const Delays& placed, const PathFit::Solution& solution,
                   double noise);
    /// Ends a period that has no measurement.
    void coast();
    /// Drops the paths that have faded for too long or met another.
    void prune();

    /// Of a gain, including what the errors of the delays add.
    double gain_variance(Index path) const { return d_records[path].gain_variance; }

private:
    struct Record {
        Index id = -1;
        int slot = 0;
        double credit = 0;
        bool established = false;
        bool unsettled = true; // its gain must be found anew
        double gain_variance = 0;
    };
    double age(Index path) const { return d_fading.means(path).periods; }
    bool doubtful(Index path) const;
    bool follow_slip(const PathHypotheses& hypotheses);
    bool follow_moves(const PathHypotheses& hypotheses);
    void append(const PathHypothesis& hypothesis, Basis basis);
    void remove(Index path);
    void start_gains(const PathFit::Solution& solution, double noise);
    void take_gain_variances(const PathFit& fit);

    const Plan& d_plan;
    Timing d_timing;
    Fading d_fading;
    PathAssociator d_associator;
    std::vector<Record> d_records;
    double d_drift = 0;
    Index d_since_slip = 0;
};

} // namespace gr::kalman::multipath
