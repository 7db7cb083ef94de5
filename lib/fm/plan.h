// SPDX-License-Identifier: GPL-3.0-or-later
// Checked settings, with every choice that follows from the mode made.
#pragma once

#include "core/stream_buffer.h"
#include "fm/identity/tone.h"

#include <gnuradio/kalman/fm_settings.h>

namespace gr::kalman::fm {

using core::Index;
using core::StreamBuffer;

constexpr int max_transmitters = 2;

/// Carriers are counted and their levels fitted once per frame.
constexpr double frame_s = 0.008;

enum class Method { smoother, fake_are, ekf };

struct Plan {
    /// Throws std::invalid_argument naming the setting at fault.
    explicit Plan(const fm_settings& settings);

    double checked_offset_hz(double wanted_hz) const;
    double radians_per_hz() const;

    double input_rate_hz;
    double rate_hz; // the working rate, at which the trackers run
    Index frame_length;
    int transmitters;
    Method method;
    bool broadcast;
    bool bursts; // transmissions may be as short as 20 ms
    bool fast;
    bool remove_dc;
    double offset_hz;
    double afc_hz;
    double deviation_hz;
    double channel_width_hz;
    double audio_low_hz;
    double audio_high_hz;
    double deemphasis_s;
    double audio_rate_hz;
    double squelch_db;
    fm_observer_gains gains;
    Tone tone; // the only one that opens the squelch, if set
    bool stereo;
};

double checked_squelch_db(double squelch_db);

} // namespace gr::kalman::fm
