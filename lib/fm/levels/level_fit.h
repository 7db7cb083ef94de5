// SPDX-License-Identifier: GPL-3.0-or-later
// Carrier amplitudes and noise power at one frame, from a window of frames centred on it.
//
// They come from the envelope alone. As states of the phase tracker they drift to false
// solutions.
#pragma once

#include "fm/levels/envelope_model.h"
#include "fm/levels/frame_statistics.h"

namespace gr::kalman::fm {

struct WeightedFrame {
    const Sample* samples;
    const FrameStatistics* statistics;
    double weight;
};

using FrameWindow = std::vector<WeightedFrame>;

/// What is known of two carriers from outside the window.
struct PairContext {
    const Envelope* previous; ///< the fit of the frame before, or null at a key-up
    double most_noise_variance;
    double beat_hz; ///< how far apart the carriers have lately been
};

/// The window must not be empty.
Envelope fit_levels(int carriers, const FrameWindow& window, Index frame_length,
                    const PairContext& context);

} // namespace gr::kalman::fm
