// SPDX-License-Identifier: GPL-3.0-or-later
// How many carriers each frame holds: 0, 1 or 2.
//
// CUSUM tests run side by side: for any carrier, for a second, and for ripple that the first makes
// by itself. Each frame's evidence is clipped, so clicks and level steps pass. Decisions are dated
// back, which is why counts come `lag` frames late.
#pragma once

#include "fm/levels/cusum.h"
#include "fm/levels/frame_statistics.h"

namespace gr::kalman::fm {

class CarrierCounter
{
public:
    static constexpr Index lag = 8;

    explicit CarrierCounter(const Plan& plan);

    void push(const FrameStatistics& frame);

    /// The count of the frame `lag` before the newest, which can change no more.
    int settled_count() const;

private:
    double evidence_for_carrier(const FrameStatistics& frame) const;
    double evidence_against_carrier(const FrameStatistics& frame) const;
    void judge_ripple(const FrameStatistics& frame);
    bool ripple_is_own(const FrameStatistics& frame) const;
    double likeness_to_beat(const FrameStatistics& frame) const;
    double evidence_for_second(const FrameStatistics& frame) const;
    double evidence_against_second(const FrameStatistics& frame) const;
    double evidence_against_silent_second(const FrameStatistics& frame) const;

    /// In standard deviations of what noise alone gives.
    double steadiness_sigmas(const FrameStatistics& frame) const;
    bool beat_is_absent(const FrameStatistics& frame) const;

    bool d_two_allowed;
    bool d_bursts;
    bool d_beat_can_rest;      // broadcast deviation always carries the beat through whole turns
    double d_steadiness_sigma; // in noise alone
    Cusum<lag> d_carrier;
    Cusum<lag> d_second;
    Cusum<0> d_own_ripple;
    FrameStatistics d_previous;
    double d_carrier_power = 0;
    double d_noise_floor = 0;
    // Mean and mean square of the power while two carriers were on.
    double d_pair_power = 0;
    double d_pair_square = 0;
    double d_pair_frames = 0;
};

} // namespace gr::kalman::fm
