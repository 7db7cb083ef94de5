// SPDX-License-Identifier: GPL-3.0-or-later
// FIR filtering and rate change of a pair of real streams.
//
// Output m stands at input time m * in_rate / out_rate, so the filter adds no shift, only
// a wait for the samples ahead. The way input is cut into calls changes no bit. GNU Radio's
// filters promise neither, and kernels take no GNU Radio header.
#pragma once

#include "core/pair_filter.h"

#include <functional>

namespace gr::kalman::core {

/// A continuous impulse response in 1/s, zero beyond +-half_length_s.
struct ImpulseResponse {
    double half_length_s;
    std::function<double(double)> at;
};

/// Kaiser window at position -1..1.
double kaiser_window(double position, double beta);

/// Low-pass with unit gain, 6 dB down midway between the edges and 75 dB down from stop_hz.
ImpulseResponse low_pass(double pass_hz, double stop_hz);

/// An exact ratio of two rates, each rounded to a millihertz.
class RateRatio
{
public:
    RateRatio(double in_rate_hz, double out_rate_hz);
    Index up() const { return d_up; }
    Index down() const { return d_down; }
    /// How many outputs stand before input sample n; also the first output at or after it.
    Index outputs_before(Index n) const;

private:
    Index d_up;
    Index d_down;
};

class Resampler final : public PairFilter
{
public:
    Resampler(double in_rate_hz, const RateRatio& ratio, const ImpulseResponse& response);

    void run(StreamPair& output) override;

private:
    RateRatio d_ratio;
    Index d_reach;  // taps before the centre
    Index d_length; // taps per phase, padded to whole vectors
    Index d_phases;
    std::vector<float> d_taps; // (phases + 1, length)
    Index d_whole = 0;         // the next output stands at input time whole + fraction / up
    Index d_fraction = 0;
};

} // namespace gr::kalman::core
