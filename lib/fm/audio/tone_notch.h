// SPDX-License-Identifier: GPL-3.0-or-later
// Takes a CTCSS tone out of one voice's audio, and leaves audio without one exactly as it is.
//
// It subtracts the output of two equal one-pole resonators in a row. Their skirts fall twice as
// fast as a plain notch's, so that the phase of the voice band is left alone.
#pragma once

#include "core/stream_buffer.h"

#include <complex>
#include <deque>

namespace gr::kalman::fm {

class ToneNotch
{
public:
    explicit ToneNotch(double rate_hz) : d_rate_hz(rate_hz) {}

    /// From sample `first` on, which is still to come. 0 Hz is off.
    void tune(core::Index first, float hz);

    /// In place, from `first` to the end.
    void filter(core::StreamBuffer<float>& audio, core::Index first);

private:
    struct Tuning {
        core::Index first;
        float hz;
    };

    void subtract(float* audio, core::Index count);

    double d_rate_hz;
    std::deque<Tuning> d_tunings;
    float d_latest_hz = 0;
    std::complex<double> d_pole; // 0 while off
    double d_gain = 0;
    std::complex<double> d_inner;
    std::complex<double> d_outer;
};

} // namespace gr::kalman::fm
