// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/paper/observer_tracker.h"

#include "core/vector_math.h"
#include "fm/paper/lone_observer.h"

#include <cmath>

namespace gr::kalman::fm {
namespace {

KALMAN_INLINE bool diverged(const Observer::Signal& signal)
{
    return !(std::abs(signal.amplitude) < 10 && std::abs(signal.offset) < core::pi &&
             std::abs(signal.frequency) < 2 * core::pi);
}

/// Starts and stops signals to match `levels`. Returns which have just started.
KALMAN_INLINE PerSlot<bool> follow_levels(Observer& observer, const Levels& levels, double gain,
                                          std::complex<double> y)
{
    PerSlot<bool> fresh{};
    for (int slot = 0; slot < max_transmitters; ++slot) {
        Observer::Signal& signal = observer.signal(slot);
        const double amplitude = gain * levels.amplitude[slot];
        if (!levels.present(slot)) {
            if (signal.on) {
                observer.stop(slot);
            }
        } else if (!signal.on || levels.after_break || diverged(signal)) {
            // Two signals that start alike would stay alike.
            const double apart = slot == levels.stronger() ? 0 : core::pi / 2;
            observer.start(slot, amplitude, std::arg(y) + apart, 0);
            fresh[slot] = true;
        } else {
            signal.amplitude += amplitude_leash * (amplitude - signal.amplitude);
        }
    }
    return fresh;
}

KALMAN_VECTORISED void observe(Observer& observer, const Sample* samples, const Levels* levels,
                               Index count, PerSlot<float>& latest_phase, Track* tracks)
{
    for (Index n = 0; n < count; ++n) {
        if (const int slot = observer.signal(0).on ? 0 : 1;
            observer.is_plain_loop() && !diverged(observer.signal(slot))) {
            if (const Index done = observe_alone(observer, slot, samples + n, levels + n, count - n,
                                                 latest_phase[slot], tracks + n);
                done > 0) {
                n += done - 1;
                latest_phase[slot] = tracks[n].phase[slot];
                continue;
            }
        }
        const Levels& level = levels[n];
        const float strongest = core::greater(level.amplitude[0], level.amplitude[1]);
        const double gain = strongest > 0 ? 1 / strongest : 0;
        const auto y = gain * std::complex<double>(samples[n].iq);
        const PerSlot<bool> fresh = follow_levels(observer, level, gain, y);
        if (gain == 0) {
            continue;
        }
        if (!samples[n].missing) {
            observer.correct(y, std::max(level.noise_variance * gain * gain, least_observer_noise));
        }
        for (int slot = 0; slot < max_transmitters; ++slot) {
            const Observer::Signal& signal = observer.signal(slot);
            if (signal.on) {
                // A negative amplitude is the same signal half a turn on; steps do not mind.
                const auto phase = static_cast<float>(std::clamp(signal.phase, -1e4, 1e4));
                Track& track = tracks[n];
                track.phase[slot] = phase;
                track.step[slot] = fresh[slot] ? 0 : core::wrap_angle(phase - latest_phase[slot]);
                track.step_variance[slot] = static_cast<float>(observer.step_variance(slot));
                track.offset[slot] = static_cast<float>(signal.offset);
                latest_phase[slot] = phase;
            }
        }
        observer.predict();
    }
}

} // namespace

ObserverTracker::ObserverTracker(const Plan& plan) : d_observer(plan.method, plan.gains) {}

void ObserverTracker::advance(const StreamBuffer<Sample>& samples,
                              const StreamBuffer<Levels>& levels, StreamBuffer<Track>& tracks)
{
    const Index first = tracks.end();
    if (const Index count = levels.end() - first; count > 0) {
        observe(d_observer, &samples[first], &levels[first], count, d_latest_phase,
                tracks.extend(count));
    }
}

} // namespace gr::kalman::fm
