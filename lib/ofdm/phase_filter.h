// SPDX-License-Identifier: GPL-3.0-or-later
// A (phase, rate) Kalman filter for what all carriers share: carrier offset and phase noise.
// Units are radians and symbols.
#pragma once

#include "ofdm/first_taps.h"

#include <algorithm>

namespace gr::kalman::ofdm {

class PhaseFilter
{
public:
    explicit PhaseFilter(const PhaseRate& start) : d_rate(start.rad), d_p_rate(start.variance) {}

    float phase() const { return d_phase; }
    float rate() const { return d_rate; }
    float variance() const { return d_p_phase; }

    void predict()
    {
        d_phase = core::wrap_angle(d_phase + d_rate);
        d_p_phase += 2 * d_p_cross + d_p_rate + std::max(d_jitter, 1e-4F);
        d_p_cross += d_p_rate;
        d_p_rate += 1e-7F;
    }

    /// Takes an error too large for chance as a jump, as when a synchroniser changes its mind
    /// about the carrier offset. `information` is one over the error's variance.
    void allow_for_jump(float error, float information)
    {
        if (core::square(error) * information > 25 * (1 + d_p_phase * information)) {
            d_p_phase += core::square(error);
            d_p_rate += core::square(error) / 4;
        }
    }

    float variance_after(float information) const
    {
        return d_p_phase / (1 + d_p_phase * information);
    }

    void update(float error, float information)
    {
        const float precision = information / (1 + d_p_phase * information);
        const float step = d_p_phase * precision * error;
        d_jitter += 0.1F * (core::square(step) / 2 - d_jitter);
        d_phase += step;
        d_rate = core::wrap_angle(d_rate + d_p_cross * precision * error);
        d_p_rate = std::max(d_p_rate - core::square(d_p_cross) * precision, 0.0F);
        d_p_cross /= 1 + d_p_phase * information;
        d_p_phase = variance_after(information);
    }

private:
    float d_phase = 0;
    float d_rate;
    float d_p_phase = 0;
    float d_p_cross = 0;
    float d_p_rate;
    float d_jitter = 0; ///< the phase noise per symbol, as learnt
};

} // namespace gr::kalman::ofdm
