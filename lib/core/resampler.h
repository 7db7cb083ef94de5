// SPDX-License-Identifier: GPL-3.0-or-later
// FIR filtering and rate change of a pair of real streams (I and Q, or two voices).
//
// Output m stands at input time m * in_rate / out_rate, so the filter adds no shift, only
// a wait for the samples ahead. The way input is cut into calls changes no bit. GNU Radio's
// filters promise neither, and kernels take no GNU Radio header.
#pragma once

#include "core/tape.h"

#include <array>
#include <functional>
#include <memory>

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

using StreamPair = std::array<Tape<float>, 2>;

class PairFilter
{
public:
    virtual ~PairFilter() = default;

    /// Append samples here, the same number to each.
    StreamPair& input() { return d_input; }

    /// Appends every output whose input is complete.
    virtual void run(StreamPair& output) = 0;

    /// The longest wait for an output.
    double delay_s() const { return d_delay_s; }

protected:
    StreamPair d_input;
    double d_delay_s = 0;
};

/// Filters in a row.
class FilterChain
{
public:
    template <typename Filter, typename... Arguments>
    void add(Arguments&&... arguments)
    {
        d_filters.push_back(std::make_unique<Filter>(std::forward<Arguments>(arguments)...));
    }

    StreamPair& input() { return d_filters.front()->input(); }
    void run(StreamPair& output);
    double delay_s() const;

private:
    std::vector<std::unique_ptr<PairFilter>> d_filters;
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
