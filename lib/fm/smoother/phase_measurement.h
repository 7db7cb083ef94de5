// SPDX-License-Identifier: GPL-3.0-or-later
// Each sample as a linear measurement of the carriers' phases.
//
// Two carriers and their sum y form a triangle. |y| fixes its shape but not its handedness,
// so there are two candidates with one covariance: p_i = arg y +- spread_i. Spread and
// covariance are posterior moments under the envelope model. With one carrier the
// measurement is arg y, with the variance of the wrapped normal nearest its von Mises law.
#pragma once

#include "fm/streams.h"

namespace gr::kalman::fm {

/// In radians.
struct PhaseMeasurement {
    float angle = 0;
    PerSlot<float> spread{};
    PerSlot<float> variance{};
    float covariance = 0;
    PerSlot<bool> present{};
    std::uint8_t stronger = 0;
    bool missing = false;
    bool after_break = false;

    bool anyone_on() const { return present[0] || present[1]; }
};

/// Measurements are made in batches of this many.
constexpr Index measurement_batch = 64;

void measure_phases(const Sample* samples, const Levels* levels, PhaseMeasurement* measurements);

} // namespace gr::kalman::fm
