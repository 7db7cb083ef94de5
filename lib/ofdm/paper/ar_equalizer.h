// SPDX-License-Identifier: GPL-3.0-or-later
// The paper's estimators as a frame equalizer. The taps are each frame's only training, and
// also give the noise; after them every carrier runs on its pilots or its own decisions.
#pragma once

#include "ofdm/paper/ar_estimator.h"
#include "ofdm/profile_search.h"

namespace gr::kalman::ofdm {

class ArEqualizer
{
public:
    ArEqualizer(const ofdm_settings& settings, const std::string& method);
    ArEqualizer(const ArEqualizer&) = delete;
    ArEqualizer& operator=(const ArEqualizer&) = delete;

    /// Divides `symbols` rows of fft_len by the predicted channel, in place. Replaces `taps`, the
    /// channel one symbol before them, by that at their end.
    void equalize(Complex* bins, Index symbols, Complex* taps);

private:
    CarrierPlan d_plan;
    ModeBank d_bank;
    FirstTaps d_taps;
    ProfileSearch d_search;
    ArEstimator d_estimator;
    std::vector<ArEstimator::Value> d_received; ///< by lane
    std::vector<ArEstimator::Value> d_sent;
};

} // namespace gr::kalman::ofdm
