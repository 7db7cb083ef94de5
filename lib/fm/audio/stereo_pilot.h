// SPDX-License-Identifier: GPL-3.0-or-later
// Rebuilds one broadcast's 38 kHz subcarrier from its pilot.
//
// Model, the pilot-tone system: frequency = M + S sin(2 p) + pilot sin(p), where p turns at 19 kHz,
// M = (L + R) / 2 and S = (L - R) / 2. Each frame gives one measurement of the pilot's phasor, and
// an alpha-beta filter follows its phase, in radians and frames.
#pragma once

#include "fm/streams.h"

namespace gr::kalman::fm {

class StereoPilot
{
public:
    explicit StereoPilot(const Plan& plan);

    void add_frame(const Estimate* frame, int slot);

    /// For each sample of that frame, what turns the frequency into S. Zeros without a pilot.
    const float* subcarrier() const { return d_subcarrier.data(); }

private:
    struct Loop {
        Index frames = 0;
        double phase_rad = 0; ///< in the middle of the frame
        double step_rad = 0;
        double in_phase_hz = 0; ///< the recent mean of the pilot along the predicted phase
        double power_hz2 = 0;
        bool locked = false;
        double blend = 0; ///< from 0 for mono to 1
    };

    void follow(std::complex<double> pilot_hz);

    double d_least_pilot_hz;
    double d_scale;
    std::vector<std::complex<float>> d_probe;   // windowed, at the pilot's nominal frequency
    std::vector<std::complex<float>> d_doubled; // at twice that
    std::vector<float> d_subcarrier;
    Loop d_loop;
};

} // namespace gr::kalman::fm
