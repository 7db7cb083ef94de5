// SPDX-License-Identifier: GPL-3.0-or-later
// How many carriers each frame holds: 0, 1 or 2.
//
// Two CUSUM tests (Page, "Continuous inspection schemes", Biometrika, 1954) run side by side, one
// for any carrier and one for a second. Each frame's evidence is clipped, so clicks and level steps
// pass. A decision is dated back to where its evidence began, which is why counts come `lag`
// frames late.
#pragma once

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
    /// A yes or no that flips once the evidence for a change sums to 1.
    class Cusum
    {
    public:
        void push(double evidence_for_change);
        bool on() const { return d_labels.back(); }
        bool settled() const { return d_labels.front(); }
        bool in_doubt() const { return d_sum > 0; }
        void presume_off();

    private:
        std::array<bool, lag + 1> d_labels{};
        std::array<double, lag + 1> d_evidence{};
        double d_sum = 0;
    };

    double evidence_for_carrier(const FrameStatistics& frame) const;
    double evidence_against_carrier(const FrameStatistics& frame) const;
    double evidence_for_second(const FrameStatistics& frame) const;
    double evidence_against_second(const FrameStatistics& frame) const;
    double evidence_against_silent_second(const FrameStatistics& frame) const;

    /// In standard deviations of what noise alone gives.
    double steadiness_sigmas(const FrameStatistics& frame) const;
    bool beat_is_absent(const FrameStatistics& frame) const;

    bool d_two_allowed;
    bool d_beat_can_rest;      // broadcast deviation always carries the beat through whole turns
    double d_steadiness_sigma; // in noise alone
    Cusum d_carrier;
    Cusum d_second;
    FrameStatistics d_previous;
    double d_carrier_power = 0;
    double d_noise_floor = 0;
    // Mean and mean square of the power while two carriers were on.
    double d_pair_power = 0;
    double d_pair_square = 0;
    double d_pair_frames = 0;
};

} // namespace gr::kalman::fm
