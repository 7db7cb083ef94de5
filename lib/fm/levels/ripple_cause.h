// SPDX-License-Identifier: GPL-3.0-or-later
// Whether the ripple of an envelope is the beat of two carriers, or the doing of one.
//
// A beat follows the difference of two phases, and so obeys two laws:
// - It is never more coherent than the signal. Where the ripple's correlation over some lag is
//   R > 0, the signal's own is at least R. Hum, whine, fading and steps of gain keep theirs while
//   speech shakes the phase.
// - Over its whole turns, it moves the phase as much as the envelope. AM leaves the phase alone.
// A converter that clips, and a mixer that is out of balance, make the envelope a function of the
// phase itself, seen from the input's centre: of four times that phase, and of twice.
#pragma once

#include "fm/levels/recent_frames.h"
#include "fm/streams.h"

namespace gr::kalman::fm {

enum class RippleCause : std::uint8_t {
    unknown,        ///< steady ripple on a nearly steady phase, which could be either
    amplitude_only, ///< AM, or a slow beat at the part of its turn that leaves the phase alone
    own,
    beat ///< or noise
};

class RippleAnalyser
{
public:
    explicit RippleAnalyser(const Plan& plan);

    /// Takes every frame. `ripple` is the power over its mean, less its trend, and 0 where missing.
    /// `centre` is the phase of the input's centre, or null if that lies outside the channel.
    void add(const Sample* frame, const float* ripple, const std::complex<float>* centre,
             double power);

    /// Of the latest frame.
    RippleCause cause() const;
    bool is_image() const { return d_is_image; } ///< the beat is with the carrier's IQ image

private:
    static constexpr Index points = 128; // per frame
    using Points = std::array<float, points>;

    double share_of(std::complex<double> harmonic) const;
    void judge_image(double ripple, bool phase_turns);

    Index d_stride;
    float d_edge_rad; // per sample
    bool d_is_at_edge = false;
    bool d_is_image = false;
    int d_image_patience = 0;
    Points d_real{}, d_imag{}, d_envelope{}, d_ripple{};
    // Sums over the latest few frames of the ripple times the phase's harmonics, and of the points.
    std::complex<double> d_twice;
    std::complex<double> d_four_times;
    double d_count = 0;
    RecentFrames d_recent; // the rest are means over these
    double d_envelope_change = 0;
    double d_phase_change = 0;
    double d_ripple_variance = 0;
};

} // namespace gr::kalman::fm
