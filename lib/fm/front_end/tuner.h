// SPDX-License-Identifier: GPL-3.0-or-later
// From the radio's samples to one channel at the working rate, through core::Downconverter.
// On the way it blanks clicks, and keeps a strong neighbour out.
//
// NaN, infinity, absurd values and runs of zeros enter the filters as zeros, and mark the
// channel samples that they spoil as missing.
#pragma once

#include "core/downconverter.h"
#include "fm/front_end/neighbour_guard.h"
#include "fm/streams.h"

#include <deque>

namespace gr::kalman::fm {

class Tuner
{
public:
    explicit Tuner(const Plan& plan);

    /// Takes input up to the end of the current block and returns how many samples that was.
    Index feed(const std::complex<float>* input, Index count, StreamBuffer<Sample>& channel);

    /// Applies from the start of the current block, which is at most 2 ms back. `tuning_hz` is the
    /// AFC's share of it, and goes with the samples.
    void set_offset_hz(double offset_hz, double tuning_hz = 0);

    /// Declares a break before this input sample, which must not have been fed yet.
    void mark(Break kind, Index input);

    Index consumed() const { return d_consumed; }
    Index block_length() const { return d_converter.block_length(); }
    double delay_s() const;

private:
    core::Downconverter::Band channel_band(const Plan& plan);
    void screen_block();
    void narrow();
    void emit(StreamBuffer<Sample>& channel, bool filter_changes);

    core::RateRatio d_ratio;
    NeighbourMeter* d_meter = nullptr; // one of the converter's stages
    core::Downconverter d_converter;
    NarrowFilter d_narrow_filter;
    core::StreamPair d_filtered;
    std::deque<std::pair<Index, float>> d_tunings; // each after the channel sample where it starts
    float d_tuning_hz = 0;
    Index d_consumed = 0;

    Index d_zero_run = 0;
    StreamBuffer<float> d_spoiled; // per channel sample, the share of its input that was missing
    Index d_spoiled_end = 0;
    std::deque<std::pair<Index, Break>> d_breaks;
};

} // namespace gr::kalman::fm
