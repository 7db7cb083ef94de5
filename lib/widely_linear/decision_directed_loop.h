// SPDX-License-Identifier: GPL-3.0-or-later
// One attempt to follow a burst: it learns the training, and then goes by its own decisions.
// A symbol whose samples are not finite, all zero or absurdly large teaches it nothing.
//
// This is a decision-directed Kalman equalizer (Godard, IBM J. Research and Development, 1974),
// with soft decisions.
#pragma once

#include "widely_linear/lock_monitor.h"
#include "widely_linear/tap_filter.h"

#include <optional>

namespace gr::kalman::widely_linear {

class DecisionDirectedLoop
{
public:
    using Window = const std::complex<float>*;

    explicit DecisionDirectedLoop(TapFilter filter) : d_filter(std::move(filter)) {}

    /// `scale` brings the samples to unit power, and `length` calls of learn() come next.
    void restart(double scale, double rate_prior, int length);
    void learn(Window window, double known, double process_noise);
    /// Goes back to the first symbol. Returns by how many sigmas the training beat noise.
    double rewind();

    /// These return the soft symbol, if there is one. replay() is for the symbols already learnt.
    std::optional<double> replay(Window window, double known);
    std::optional<double> follow(Window window, std::optional<double> known, double process_noise);

    /// For choosing between attempts: the sum of squared errors, and TapFilter::correlate().
    double cost() const { return d_tally.cost; }
    double coherence() const { return d_tally.coherence; }
    /// Saves the time that coherence() takes, until the next restart.
    void stop_scoring() { d_tally.scoring = false; }
    const LockMonitor& monitor() const { return d_monitor; }
    double cycles_per_symbol() const { return d_filter.cycles_per_symbol(); }

private:
    struct Tally {
        int learnt = 0;
        double agreement = 0;
        double spread = 0;
        double late_error = 0;
        int late = 0;
        double cost = 0;
        double coherence = 0;
        bool scoring = true;
    };

    TapFilter d_filter;
    LockMonitor d_monitor;
    Tally d_tally;
    double d_scale = 1;
    int d_length = 0;
};

} // namespace gr::kalman::widely_linear
