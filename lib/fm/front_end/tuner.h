// SPDX-License-Identifier: GPL-3.0-or-later
// From the radio's samples to one channel at the working rate, through core::Downconverter.
//
// NaN, infinity, absurd values and runs of zeros enter the filters as zeros, and mark the
// channel samples that they spoil as missing.
#pragma once

#include "core/downconverter.h"
#include "fm/streams.h"

#include <deque>

namespace gr::kalman::fm {

class Tuner
{
public:
    explicit Tuner(const Plan& plan);

    /// Takes input up to the end of the current block and returns how many samples that was.
    Index feed(const std::complex<float>* input, Index count, StreamBuffer<Sample>& channel);

    /// Applies from the start of the current block, which is at most 2 ms back.
    void set_offset_hz(double offset_hz) { d_converter.set_offset_hz(offset_hz); }

    /// Declares a break before the next input sample.
    void mark(Break kind);

    double delay_s() const;

private:
    void screen_block();
    void emit(StreamBuffer<Sample>& channel);

    core::RateRatio d_ratio;
    core::Downconverter d_converter;
    Index d_consumed = 0;

    Index d_zero_run = 0;
    StreamBuffer<float> d_spoiled; // per channel sample, the share of its input that was missing
    Index d_spoiled_end = 0;
    std::deque<std::pair<Index, Break>> d_breaks;
};

} // namespace gr::kalman::fm
