// SPDX-License-Identifier: GPL-3.0-or-later
// Gathers one period of input, and takes out DC and missing samples.
//
// Periods lie on a fixed grid from the first sample. The transmission repeats, so wherever it
// starts within one is only a cyclic delay.
#pragma once

#include "multipath/plan.h"

namespace gr::kalman::multipath {

class Period
{
public:
    explicit Period(const Plan& plan);

    /// Takes samples up to the end of the period, and returns how many.
    Index feed(const std::complex<float>* input, Index count);
    Index waiting() const { return d_count; }
    bool full() const { return d_count == d_length; }
    /// The samples so far count as missing.
    void discard() { d_discarded = d_count; }

    /// Prepares what follows, and begins the next period. A short one has missing samples.
    void close();

    /// Zero where missing, and scaled to make up for that.
    const SplitComplex& samples() const { return d_samples; }
    /// The share that was there. If it is 0, samples() means nothing.
    double present() const { return d_present; }
    double power() const { return d_power; }

private:
    Index mark_missing();

    Index d_length;
    Index d_longest_zeros;
    Index d_count = 0;
    Index d_discarded = 0;
    SplitComplex d_samples;
    Floats d_valid;
    double d_present = 0;
    double d_power = 0;
    Complex d_dc;
    double d_dc_periods = 0;
};

} // namespace gr::kalman::multipath
