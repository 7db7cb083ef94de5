// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/observer_tracker.h"

#include "core/vector_math.h"

#include <cmath>

namespace gr::kalman::fm {
namespace {

constexpr double least_observer_noise = 1e-5;

// The paper's mu_a lets amplitudes decay to zero. Here they decay to the fitted levels, which
// keeps two signals from drifting to a false pair.
constexpr double amplitude_leash = 0.1;

bool diverged(const Observer::Signal& signal)
{
    return !(std::abs(signal.amplitude) < 10 && std::abs(signal.offset) < core::pi &&
             std::abs(signal.frequency) < 2 * core::pi);
}

} // namespace

ObserverTracker::ObserverTracker(const Plan& plan) : d_observer(plan.method, plan.gains) {}

void ObserverTracker::advance(const Tape<Sample>& samples, const Tape<Levels>& levels,
                              Tape<Track>& tracks)
{
    for (Index n = tracks.end(); n < levels.end(); ++n) {
        tracks.push(step(samples[n], levels[n]));
    }
}

Track ObserverTracker::step(const Sample& sample, const Levels& levels)
{
    const double gain = levels.count() > 0 ? 1.0 / levels.amplitude[levels.stronger()] : 0;
    const auto y = gain * std::complex<double>(sample.iq);
    PerSlot<bool> fresh{};
    for (int slot = 0; slot < max_transmitters; ++slot) {
        Observer::Signal& signal = d_observer.signal(slot);
        const double amplitude = gain * levels.amplitude[slot];
        if (!levels.present(slot)) {
            if (signal.on) {
                d_observer.stop(slot);
            }
        } else if (!signal.on || levels.after_break || diverged(signal)) {
            // Two signals that start alike would stay alike.
            const double apart = slot == levels.stronger() ? 0 : core::pi / 2;
            d_observer.start(slot, amplitude, std::arg(y) + apart, 0);
            fresh[slot] = true;
        } else {
            signal.amplitude += amplitude_leash * (amplitude - signal.amplitude);
        }
    }
    Track track;
    if (levels.count() == 0) {
        return track;
    }
    if (!sample.missing) {
        d_observer.correct(y, std::max(levels.noise_variance * gain * gain, least_observer_noise));
    }
    for (int slot = 0; slot < max_transmitters; ++slot) {
        const Observer::Signal& signal = d_observer.signal(slot);
        // A negative amplitude is the same signal half a turn on; steps do not mind.
        const auto phase = static_cast<float>(std::clamp(signal.phase, -1e4, 1e4));
        track.phase[slot] = phase;
        track.step[slot] = fresh[slot] ? 0 : core::wrap_angle(phase - d_latest.phase[slot]);
        track.step_variance[slot] = static_cast<float>(d_observer.step_variance(slot));
        track.offset[slot] = static_cast<float>(signal.offset);
    }
    d_latest = track;
    d_observer.predict();
    return track;
}

} // namespace gr::kalman::fm
