// SPDX-License-Identifier: GPL-3.0-or-later
// Condenses the estimates into reports: ten a second, and one at each key-up or key-down.
#pragma once

#include "fm/identity/identity.h"

#include <deque>

namespace gr::kalman::fm {

/// Means over working-rate samples [first, last), during which nobody keyed up or down.
/// An empty slot has NaN. Powers are in dB relative to an input amplitude of 1.
struct Report {
    Index first = 0;
    Index last = 0;
    PerSlot<bool> present{};
    PerSlot<double> power_db{};
    PerSlot<double> offset_hz{};
    PerSlot<double> cnr_db{};
    PerSlot<Identity> identity{}; ///< as known by `last`
};

class StatusReporter
{
public:
    explicit StatusReporter(const Plan& plan);

    /// Reads up to `last`.
    void advance(const StreamBuffer<Estimate>& estimates, const Identities& identities, Index last,
                 std::deque<Report>& reports);

    /// Reports what has been read since the last report, if anything.
    void flush(const Identities& identities, std::deque<Report>& reports);

    /// The last whole frame that has been read. Identities before it are no longer needed.
    Index last_frame() const { return d_report.last / d_frame_length - 1; }

private:
    struct Sums {
        PerSlot<double> power{};
        PerSlot<double> frequency_hz{};
        double noise_power = 0;
    };

    Index d_interval;
    Index d_frame_length;
    Report d_report;
    Sums d_sums;
};

} // namespace gr::kalman::fm
