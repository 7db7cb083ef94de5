// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/separator.h"

#include "core/vector_math.h"
#include "fm/paper/observer_tracker.h"
#include "fm/smoother/smoother.h"

#include <cmath>
#include <limits>

namespace gr::kalman::fm {
namespace {

// Both slots at once, without branches.
using Pair = float __attribute__((vector_size(8)));

void to_hertz(const Plan& plan, const Sample* samples, const Track* tracks, const Levels* levels,
              Index count, Estimate* estimates)
{
    const auto hz_per_radian = static_cast<float>(1 / plan.radians_per_hz());
    const float blind_hz2 = empty_estimate(plan).variance_hz2[0];
    for (Index n = 0; n < count; ++n) {
        const Track& track = tracks[n];
        const Pair step = core::bit_cast<Pair>(track.step);
        const Pair variance_hz2 =
            core::bit_cast<Pair>(track.step_variance) * core::square(hz_per_radian);
        // Only a finite number times zero is zero.
        const auto known =
            (core::bit_cast<Pair>(levels[n].amplitude) > 0) & ((step + variance_hz2) * 0 == 0);
        const Pair floored_hz2 = variance_hz2 > 1e-6F ? variance_hz2 : 1e-6F;
        Estimate& estimate = estimates[n];
        estimate.frequency_hz = core::bit_cast<PerSlot<float>>(known ? step * hz_per_radian : 0);
        estimate.variance_hz2 = core::bit_cast<PerSlot<float>>(
            (known & (floored_hz2 < blind_hz2)) ? floored_hz2 : blind_hz2);
        estimate.phase_rad =
            core::bit_cast<PerSlot<float>>(known ? core::bit_cast<Pair>(track.phase) : 0);
        const bool is_alone = levels[n].count() == 1 && !samples[n].missing;
        estimate.channel = is_alone ? samples[n].iq : 0;
        estimate.tuning_hz = 0;
        estimate.levels = levels[n];
    }
}

} // namespace

Separator::Separator(const Plan& plan)
    : d_plan(plan), d_tuner(plan), d_dc_remover(plan), d_level_tracker(plan)
{
    if (plan.method == Method::smoother) {
        check_gains(plan.gains, plan.method);
        d_tracker = std::make_unique<Smoother>(plan);
    } else {
        d_tracker = std::make_unique<ObserverTracker>(plan);
    }
}

double Separator::delay_s() const
{
    const Index lag = d_plan.frame_length + d_level_tracker.lag() + d_tracker->lag();
    return d_tuner.delay_s() + static_cast<double>(lag) / d_plan.rate_hz;
}

void Separator::set_offset_hz(double offset_hz)
{
    const double move_hz = std::abs(d_plan.checked_offset_hz(offset_hz) - d_plan.offset_hz);
    if (move_hz == 0) {
        return;
    }
    d_plan.offset_hz = offset_hz;
    d_tuner.set_offset_hz(offset_hz);
    d_dc_remover.set_offset_hz(offset_hz);
    // Fine tuning keeps the voices on their outputs.
    mark(move_hz < d_plan.channel_width_hz / 4 ? Break::gap : Break::retune);
}

void Separator::set_gains(const fm_observer_gains& gains)
{
    check_gains(gains, d_plan.method);
    d_plan.gains = gains;
    if (auto* observer = dynamic_cast<ObserverTracker*>(d_tracker.get())) {
        observer->set_gains(gains);
    }
}

void Separator::process(const std::complex<float>* input, Index count)
{
    for (Index done = 0; done < count;) {
        done += d_tuner.feed(input + done, count - done, d_samples);
        while (d_level_tracker.position() + d_plan.frame_length <= d_samples.end()) {
            process_frame();
        }
    }
}

void Separator::pad(double duration_s)
{
    constexpr Index length = 1024;
    std::array<std::complex<float>, length> missing;
    missing.fill(std::numeric_limits<float>::quiet_NaN());
    for (auto left = static_cast<Index>(duration_s * d_plan.input_rate_hz); left >= 0;
         left -= length) {
        process(missing.data(), length);
    }
}

void Separator::process_frame()
{
    if (d_plan.remove_dc) {
        d_dc_remover.clean(&d_samples[d_level_tracker.position()], d_plan.frame_length);
    }
    d_level_tracker.advance(d_samples, d_levels);
    d_tracker->advance(d_samples, d_levels, d_tracks);

    const auto hz_per_radian = static_cast<float>(1 / d_plan.radians_per_hz());
    const Index first = d_estimates.end();
    if (const Index count = d_tracks.end() - first; count > 0) {
        to_hertz(d_plan, &d_samples[first], &d_tracks[first], &d_levels[first], count,
                 d_estimates.extend_unset(count));
    }
    if (const Index last = d_tracks.end() - 1; last >= d_tracks.begin()) {
        const auto& offset = d_tracks[last].offset;
        const double beat_hz = (offset[0] - offset[1]) * hz_per_radian;
        const bool known = d_levels[last].count() == 2 && std::isfinite(beat_hz);
        d_level_tracker.report_beat(known ? std::optional(beat_hz) : std::nullopt);
    }
    d_samples.forget_before(std::min(d_levels.end() - d_level_tracker.history(), d_tracks.end()));
    d_levels.forget_before(d_tracks.end());
    d_tracks.forget_before(d_tracks.end());
}

} // namespace gr::kalman::fm
