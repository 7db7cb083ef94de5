// SPDX-License-Identifier: GPL-3.0-or-later
// The fake-ARE observer of observer.h over a stretch with one signal, several times faster.
//
// Seen from that signal's own phase, C P C' is diagonal and the observer is a phase-locked loop.
// With y = m exp(j t), it needs only the error e = t - p, so the angles can be found beforehand.
#pragma once

#include "fm/paper/observer.h"

namespace gr::kalman::fm {

/// The least noise variance that an observer assumes, with the stronger amplitude as 1.
constexpr double least_observer_noise = 1e-5;

/// The paper's mu_a lets amplitudes decay to zero. Here they decay to the fitted levels by this
/// share per sample, which keeps two signals from drifting to a false pair.
constexpr double amplitude_leash = 0.1;

/// Follows the signal in `slot` while it is alone and the samples are ordinary, or for one batch.
/// Returns how many samples that was, which can be none.
Index observe_alone(Observer& observer, int slot, const Sample* samples, const Levels* levels,
                    Index count, float latest_phase, Track* tracks);

} // namespace gr::kalman::fm
