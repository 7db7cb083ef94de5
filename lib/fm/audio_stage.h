// SPDX-License-Identifier: GPL-3.0-or-later
// From frequency to sound: band-pass, de-emphasis, rate change and squelch.
//
// Peak deviation gives +-1 before de-emphasis, as in GNU Radio's own receivers. The band-pass
// has linear phase and no shift, so audio sample m belongs to input time m / audio_rate.
#pragma once

#include "core/resampler.h"
#include "fm/streams.h"

#include <deque>

namespace gr::kalman::fm {

/// A closed squelch gives exact zeros.
struct Sound {
    PerSlot<bool> open{};
    PerSlot<float> value{};
};

class AudioStage
{
public:
    explicit AudioStage(const Plan& plan);

    void set_squelch_db(double squelch_db);

    void advance(const StreamBuffer<Estimate>& estimates, StreamBuffer<Sound>& sound);

    /// Estimates before this one are no longer needed.
    Index position() const { return d_position; }
    double delay_s() const;

private:
    /// Audio samples [first, last) are heard.
    struct Opening {
        Index first;
        Index last;
    };

    void admit(int slot, const Estimate* estimates, Index count);
    void switch_squelch(int slot, const Estimate* estimates, Index n);
    void gate(int slot, Index first, StreamBuffer<Sound>& sound);

    Plan d_plan;
    core::RateRatio d_ratio;
    core::FilterChain d_filters;
    core::StreamPair d_filtered;
    Index d_position = 0;
    float d_opening_ratio = 1;
    PerSlot<bool> d_open{};
    PerSlot<float> d_carrier_hz{};
    PerSlot<std::deque<Opening>> d_openings;
};

} // namespace gr::kalman::fm
