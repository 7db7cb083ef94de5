// SPDX-License-Identifier: GPL-3.0-or-later
// Judges the equalizer's output: its error variance, whether it still follows a signal, and
// whether the receiver's gain has jumped.
#pragma once

namespace gr::kalman::widely_linear {

class LockMonitor
{
public:
    /// Starts from what the training showed.
    void restart(double variance);

    /// Takes the samples' power, and the share of a symbol that came from them. Returns the
    /// factor by which their scale must change, which is nearly always 1.
    double watch_level(double input_power, double forward);
    void watch_decision(double decision, double error, double forward);

    double variance() const { return d_variance; }
    bool lost() const;

private:
    struct Powers {
        double input = 0;
        double forward = 0;
    };
    struct Probation {
        int symbols = 0;
        double allowance = 0; // of mean squared error
    };

    double d_variance = 1;
    double d_best_variance = 1;
    double d_support = 1; // the mean of decision x forward: how far decisions rest on the samples
    int d_decisions = 0;
    Powers d_usual = { 1, 1 };
    int d_usual_spans = 0;
    Powers d_span;
    int d_span_symbols = 0;
    int d_odd_spans = 0;          // in a row: positive if too strong, negative if too weak
    double d_variance_before = 1; // those spans
    Probation d_probation;
};

} // namespace gr::kalman::widely_linear
