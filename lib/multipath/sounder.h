// SPDX-License-Identifier: GPL-3.0-or-later
// The channel sounder: samples in, and once a period a list of paths out.
//
// Model: a known periodic waveform reaches the receiver over a few paths, each with a delay and
// a fading gain, on a carrier and a clock that are both off, in noise of unknown power. While
// there is no path, Acquisition looks for one; from then on Tracker follows the channel. A period
// that is more than half missing gives a prediction, and after four of those the paths end.
#pragma once

#include "multipath/report.h"

#include <gnuradio/kalman/multipath_settings.h>

#include <memory>

namespace gr::kalman::multipath {

class Sounder
{
public:
    explicit Sounder(const multipath_sounder_settings& settings);
    ~Sounder();

    const multipath_sounder_settings& settings() const;
    Index period() const;
    Index response_length() const;
    Index profile_length() const;
    /// Samples between the profile's values.
    double profile_step() const;

    /// Takes samples up to the end of the period, and returns how many.
    Index feed(const std::complex<float>* input, Index count);
    /// Samples that wait for end_period.
    Index waiting() const;
    /// Updates the paths, from a full period or from the tail of the input.
    void end_period();

    /// These describe the period that has just ended.
    const std::vector<PathReport>& paths() const { return d_paths; }
    const ChannelReport& channel() const { return d_channel; }
    /// See response.h. Zero when there is no path.
    void write_response(std::complex<float>* taps);
    /// What a plain correlator shows, from response_start on. A path's peak is |gain|^2.
    void write_profile(float* power);

    /// Samples were lost here. The paths are found again, and keep their ids.
    void mark_gap();
    /// The paths end, and their ids with them.
    void mark_retune();
    void set_false_alarm_rate(double rate);

private:
    struct Parts;
    std::unique_ptr<Parts> d_parts;
    std::vector<PathReport> d_paths;
    ChannelReport d_channel;
};

} // namespace gr::kalman::multipath
