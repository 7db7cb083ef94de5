// SPDX-License-Identifier: GPL-3.0-or-later
// What lies under one voice: the latest half second of its frequency, low-passed, in Hz.
#pragma once

#include "fm/streams.h"

namespace gr::kalman::fm {

class SubAudio
{
public:
    static constexpr double rate_hz = 1000;
    static constexpr Index most_length = 512;

    explicit SubAudio(const Plan& plan);

    void add_frame(const Estimate* frame, int slot);
    void clear();

    Index length() const { return d_output.end() - d_output.begin(); }
    /// The newest `count` samples, oldest first.
    const float* latest(Index count) const { return &d_output[d_output.end() - count]; }

private:
    Index d_frame_length;
    Index d_decimation;
    std::vector<float> d_taps;
    StreamBuffer<float> d_input; // begins with the next output's first tap
    StreamBuffer<float> d_output;
};

/// What one look at the sub-audio showed.
struct Sighting {
    Tone tone;         ///< sure enough to be named
    bool held = false; ///< the tone named earlier is still there
    float hz = 0;      ///< a CTCSS tone's measured frequency
};

} // namespace gr::kalman::fm
