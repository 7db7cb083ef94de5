// SPDX-License-Identifier: GPL-3.0-or-later
// Finds the noise, the delay profile and its position from a frame's first taps.
//
// Under a profile the modes c of the taps are independent Gaussians of variance v + noise, and
// what lies outside them is noise. The log-likelihood over noise alone, the evidence, is
//     sum |c|^2 v / (noise (v + noise)) - ln(1 + v / noise).
// One frame's fading can hide a path, so the evidence of recent frames is added, but only of
// those that could be the same link. Transmitters that take turns thus keep their own profiles.
#pragma once

#include "ofdm/delay_modes.h"
#include "ofdm/first_taps.h"

namespace gr::kalman::ofdm {

/// The least noise assumed, relative to the channel. Float arithmetic resolves no less.
constexpr float least_noise = 3e-6F;

struct ProfileFit {
    Index profile = 0;
    float delay = 0; ///< where it starts, as a fraction of the FFT
};

/// ramp = exp(2j pi frequency delay), which takes that delay out of a channel.
void delay_ramp(const CarrierPlan& plan, float delay, Index first, Index lanes, SplitComplex& ramp);

class ProfileSearch
{
public:
    ProfileSearch(const CarrierPlan& plan, const ModeBank& bank);

    /// The noise of each tap: what no profile explains.
    float tap_noise(const FirstTaps& taps);

    /// `channel_power` is the power expected over the frame, that of the taps being 1.
    ProfileFit search(const FirstTaps& taps, float noise, float channel_power);
    /// After search(): the best profile that is clearly longer than `fit`, if there is one.
    ProfileFit longer_than(const FirstTaps& taps, const ProfileFit& fit);
    ProfileFit longest(const FirstTaps& taps) { return with_usual_position(taps, 0); }
    /// After search(): the log-likelihood of a channel over nothing but noise.
    float signal_evidence() const { return d_signal_evidence; }

    /// Counts the last search in those that follow.
    void remember();
    void forget() { d_remembered = 0; }

private:
    struct Projection {
        float evidence = 0;
        float outside = 0; ///< energy outside the modes that can matter
        float dimensions = 0;
        float total = 0;
    };
    Projection project(const FirstTaps& taps, const ProfileFit& fit, float noise,
                       float channel_power);
    float evidence(const FirstTaps& taps, const ProfileFit& fit)
    {
        return project(taps, fit, d_noise, d_channel_power).evidence;
    }
    float best_position(const FirstTaps& taps, Index profile);
    ProfileFit with_usual_position(const FirstTaps& taps, Index profile);
    void add_same_link();

    const CarrierPlan& d_plan;
    const ModeBank& d_bank;
    std::vector<Index> d_bands; ///< a few are enough
    SplitComplex d_ramp;
    SplitComplex d_aligned;
    SplitComplex d_modes{ max_modes };
    std::vector<float> d_delays;
    std::vector<float> d_evidence; ///< by profile, the best being 0
    std::vector<float> d_score;
    struct Past {
        std::vector<float> evidence, delays;
    };
    std::vector<Past> d_history;
    float d_noise = 0;
    float d_channel_power = 0;
    Index d_remembered = 0;
    float d_signal_evidence = 0;
};

} // namespace gr::kalman::ofdm
