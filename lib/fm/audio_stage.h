// SPDX-License-Identifier: GPL-3.0-or-later
// From frequency to sound: band-pass, de-emphasis, rate change, tone notch and squelch.
//
// Peak deviation gives +-1 before de-emphasis, as in GNU Radio's own receivers. The band-pass
// has linear phase and no shift, so audio sample m belongs to input time m / audio_rate.
// A stereo broadcast's (L - R) / 2 takes the same way as its (L + R) / 2.
#pragma once

#include "core/resampler.h"
#include "fm/audio/stereo_pilot.h"
#include "fm/audio/tone_notch.h"
#include "fm/identity/identity.h"

#include <deque>

namespace gr::kalman::fm {

/// A closed squelch gives exact zeros.
struct Sound {
    PerSlot<bool> open{};
    PerSlot<float> value{};
    PerSlot<float> side{}; ///< left is value + side, and right is value - side
};

class AudioStage
{
public:
    explicit AudioStage(const Plan& plan);

    void set_squelch_db(double squelch_db);

    void advance(const StreamBuffer<Estimate>& estimates, const Identities& identities,
                 StreamBuffer<Sound>& sound);

    /// Estimates before this one are no longer needed.
    Index position() const { return d_position; }
    double delay_s() const;

private:
    /// Audio samples [first, last) are heard.
    struct Opening {
        Index first;
        Index last;
    };

    void begin_frame(int slot, const Estimate* frame, const Identity& identity);
    void admit(int slot, const Estimate* estimates, Index count);
    void switch_squelch(int slot, const Estimate* estimates, Index n);
    void gate(int slot, Index first, StreamBuffer<Sound>& sound);

    Plan d_plan;
    core::RateRatio d_ratio;
    core::FilterChain d_filters;
    core::StreamPair d_filtered;
    core::FilterChain d_side_filters; // these three are empty unless stereo
    core::StreamPair d_filtered_side;
    std::vector<StereoPilot> d_pilots;
    PerSlot<ToneNotch> d_notches;
    Index d_position = 0;
    float d_opening_ratio = 1;
    PerSlot<bool> d_wanted{}; // by the tone squelch
    PerSlot<bool> d_open{};
    PerSlot<float> d_carrier_hz{};
    PerSlot<std::deque<Opening>> d_openings;
};

} // namespace gr::kalman::fm
