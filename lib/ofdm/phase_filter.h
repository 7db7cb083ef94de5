// SPDX-License-Identifier: GPL-3.0-or-later
// A (phase, rate) Kalman filter for what all carriers share: carrier offset and phase noise.
// Units are radians and symbols.
#pragma once

#include "core/kalman.h"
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
        d_p_phase += 2 * d_p_cross + d_p_rate + std::max(d_jitter, least_jitter);
        d_p_cross += d_p_rate;
        d_p_rate += rate_walk;
    }

    /// Takes an error whose NIS is too large for chance as a jump, as when a synchroniser changes
    /// its mind about the carrier offset. `information` is one over the error's variance.
    void allow_for_jump(float error, float information)
    {
        if (core::square(error) * information > jump_nis * (1 + d_p_phase * information)) {
            d_p_phase += core::square(error);
            d_p_rate += jump_rate_share * core::square(error);
        }
    }

    float variance_after(float information) const { return step_for(information).p00; }

    void update(float error, float information)
    {
        const auto step = step_for(information);
        const float correction = step.k0 * error;
        d_jitter += jitter_gain * (jitter_share * core::square(correction) - d_jitter);
        d_phase += correction;
        d_rate = core::wrap_angle(d_rate + step.k1 * error);
        d_p_phase = step.p00;
        d_p_cross = step.p01;
        d_p_rate = std::max(step.p11, 0.0F);
    }

private:
    core::TwoStateUpdate<float> step_for(float information) const
    {
        constexpr float least_information = 1e-12F; // stands in for none
        return core::two_state_update(d_p_phase, d_p_cross, d_p_rate,
                                      1 / std::max(information, least_information));
    }

    // These were chosen by trial on simulations. The first two are variances per symbol.
    static constexpr float least_jitter = 1e-4F;
    static constexpr float rate_walk = 1e-7F;
    static constexpr float jitter_gain = 0.1F;
    static constexpr float jitter_share = 0.5F; ///< of a correction's square, put down to jitter
    static constexpr float jump_nis = 25;       ///< five sigmas
    static constexpr float jump_rate_share = 0.25F; ///< of a jump's square, added to the rate's

    float d_phase = 0;
    float d_rate;
    float d_p_phase = 0;
    float d_p_cross = 0;
    float d_p_rate;
    float d_jitter = 0; ///< the phase noise per symbol, as learnt
};

} // namespace gr::kalman::ofdm
