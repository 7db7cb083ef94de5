// SPDX-License-Identifier: GPL-3.0-or-later
// Tells the ripple of coloured noise, such as a mixer's 1/f noise, from that of a slow beat.
//
// Both are smooth. But noise is Gaussian and of steady strength. A beat is a sinusoid, or lies
// mostly in the frame's trend, or comes and goes with the syllables that rock it.
#pragma once

#include "fm/levels/recent_frames.h"

namespace gr::kalman::fm {

struct FrameStatistics;

class NoiseColour
{
public:
    /// Takes every usable frame.
    void add(const FrameStatistics& frame);

    bool is_coloured_noise() const;

private:
    RecentFrames d_recent; // the rest are means over these
    double d_variance = 0; // this and the ripple are over the squared power
    double d_ripple = 0;
    double d_ripple_square = 0;
    double d_shape = 0;
    double d_smoothness = 0;
};

} // namespace gr::kalman::fm
