// SPDX-License-Identifier: GPL-3.0-or-later
// What the sounder says about one period. Delays are in samples from the first input sample,
// modulo the period, and angles in radians.
#pragma once

#include "multipath/vector_loops.h"

#include <array>
#include <limits>

namespace gr::kalman::multipath {

struct PathReport {
    Index id;
    int slot;
    Complex gain; ///< at the middle of the period, the carrier's phase included
    double delay;
    double delay_sigma;
    double gain_sigma;
    double envelope;
    double envelope_sigma;
    double phase; ///< without the carrier's
    double phase_sigma;
    double power_db; ///< mean; 0 is a gain of 1
};

/// All but the noise power are NaN when there is no path.
struct ChannelReport {
    static constexpr double unknown = std::numeric_limits<double>::quiet_NaN();
    double noise_power = unknown;
    double snr_db = unknown; ///< a period's energy over the noise per sample
    double carrier_hz = unknown;
    double carrier_phase = unknown;
    double clock_ppm = unknown; ///< positive if the delays grow
    double start = unknown;     ///< the first path's delay
    double mean_delay_s = unknown;
    double delay_spread_s = unknown;
    double doppler_spread_hz = unknown;
    double rice_factor_db = unknown;
    double response_start = unknown; ///< the delay of the response's first tap
};

template <typename Report>
struct NamedField {
    const char* name;
    double Report::*member;
};

/// The names under which messages and arrays carry these.
constexpr std::array<NamedField<PathReport>, 8> path_fields{ {
    { "delay", &PathReport::delay },
    { "delay_sigma", &PathReport::delay_sigma },
    { "gain_sigma", &PathReport::gain_sigma },
    { "envelope", &PathReport::envelope },
    { "envelope_sigma", &PathReport::envelope_sigma },
    { "phase", &PathReport::phase },
    { "phase_sigma", &PathReport::phase_sigma },
    { "power_db", &PathReport::power_db },
} };
constexpr std::array<NamedField<ChannelReport>, 11> channel_fields{ {
    { "noise_power", &ChannelReport::noise_power },
    { "snr_db", &ChannelReport::snr_db },
    { "carrier_hz", &ChannelReport::carrier_hz },
    { "carrier_phase", &ChannelReport::carrier_phase },
    { "clock_ppm", &ChannelReport::clock_ppm },
    { "start", &ChannelReport::start },
    { "mean_delay_s", &ChannelReport::mean_delay_s },
    { "delay_spread_s", &ChannelReport::delay_spread_s },
    { "doppler_spread_hz", &ChannelReport::doppler_spread_hz },
    { "rice_factor_db", &ChannelReport::rice_factor_db },
    { "response_start", &ChannelReport::response_start },
} };

class Tracker;
struct Plan;

/// For a tracker that is locked.
void describe_paths(const Plan& plan, const Tracker& tracker, std::vector<PathReport>& paths);
ChannelReport describe_channel(const Plan& plan, const Tracker& tracker);

} // namespace gr::kalman::multipath
