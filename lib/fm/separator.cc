// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/separator.h"

#include "core/vector_math.h"
#include "fm/paper/observer_tracker.h"
#include "fm/smoother/smoother.h"

#include <cmath>
#include <functional>
#include <limits>

namespace gr::kalman::fm {
namespace {

// Both slots at once, without branches.
using Pair = float __attribute__((vector_size(8)));

// Of the working rate, which is at least 1.2 channel widths. The channel filter's stop band starts
// at 0.66 widths, so it has removed a spur that lies further out.
constexpr double furthest_centre = 0.55;

// The trackers take all noise as white, and count on removing most of it. Distortion, or a spur,
// can lie wholly within the message's band. Chosen by trial on the field suite.
constexpr float distorted_variance_factor = 8;

void to_hertz(const Plan& plan, const Sample* samples, const Track* tracks, const Levels* levels,
              Index count, Estimate* estimates)
{
    const auto hz_per_radian = static_cast<float>(1 / plan.radians_per_hz());
    const float blind_hz2 = empty_estimate(plan).variance_hz2[0];
    for (Index n = 0; n < count; ++n) {
        const Track& track = tracks[n];
        const Pair step = core::bit_cast<Pair>(track.step);
        const float doubt = levels[n].is_distorted ? distorted_variance_factor : 1;
        const Pair variance_hz2 =
            core::bit_cast<Pair>(track.step_variance) * (doubt * core::square(hz_per_radian));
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
        estimate.tuning_hz = samples[n].tuning_hz;
        estimate.levels = levels[n];
    }
}

} // namespace

Separator::Separator(const Plan& plan)
    : d_plan(plan),
      d_tuner(plan),
      d_centre(static_cast<std::size_t>(plan.frame_length)),
      d_dc_remover(plan),
      d_level_tracker(plan)
{
    if (plan.afc_hz > 0) {
        d_afc.emplace(plan);
    }
    if (plan.transmitters == 2) {
        d_veto.emplace(plan);
    }
    if (plan.method == Method::smoother) {
        check_gains(plan.gains, plan.method);
        d_tracker = std::make_unique<Smoother>(plan);
    } else {
        d_tracker = std::make_unique<ObserverTracker>(plan);
    }
}

double Separator::delay_s() const
{
    const Index frames = d_veto ? GhostVeto::lag + 2 : 1;
    const Index lag = frames * d_plan.frame_length + d_level_tracker.lag() + d_tracker->lag();
    // The tuner takes whole blocks from the AFC.
    const double afc_s = d_afc ? d_afc->delay_s() + static_cast<double>(d_tuner.block_length()) /
                                                        d_plan.input_rate_hz
                               : 0;
    return afc_s + d_tuner.delay_s() + static_cast<double>(lag) / d_plan.rate_hz;
}

void Separator::set_offset_hz(double offset_hz)
{
    const double move_hz = std::abs(d_plan.checked_offset_hz(offset_hz) - d_plan.offset_hz);
    if (move_hz == 0) {
        return;
    }
    d_plan.offset_hz = offset_hz;
    if (d_afc) {
        d_afc->set_offset_hz(offset_hz);
    } else {
        d_tuner.set_offset_hz(offset_hz);
    }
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
    if (!d_afc) {
        tune(input, count);
        return;
    }
    for (Index done = 0; done < count;) {
        done += d_afc->feed(input + done, count - done);
        follow_afc();
    }
}

void Separator::follow_afc()
{
    const Index length = d_tuner.block_length();
    for (Index n = d_tuner.consumed(); n + length <= d_afc->tuned_end(); n += length) {
        const Afc::Tuning tuning = d_afc->tuning_at(n);
        d_tuner.set_offset_hz(d_plan.offset_hz + tuning.hz, tuning.hz);
        if (tuning.has_jumped) {
            d_tuner.mark(Break::retune, n);
        }
        tune(&d_afc->held()[n], length);
    }
    d_afc->held().forget_before(d_tuner.consumed());
}

void Separator::tune(const std::complex<float>* input, Index count)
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

/// Where the input's centre stands at each sample of the frame; null if it is outside the channel.
const std::complex<float>* Separator::centre_phases(const Sample* frame)
{
    const bool is_needed = d_plan.remove_dc || d_plan.transmitters == 2;
    if (!is_needed ||
        std::abs(d_plan.offset_hz + frame[0].tuning_hz) >= furthest_centre * d_plan.rate_hz) {
        return nullptr;
    }
    std::complex<double> step;
    for (Index n = 0; n < d_plan.frame_length; ++n) {
        if (n == 0 || frame[n].tuning_hz != frame[n - 1].tuning_hz) {
            step =
                std::polar(1.0, -(d_plan.offset_hz + frame[n].tuning_hz) * d_plan.radians_per_hz());
        }
        d_centre[n] = std::complex<float>(d_centre_phase);
        d_centre_phase *= step;
    }
    d_centre_phase /= std::abs(d_centre_phase);
    return d_centre.data();
}

void Separator::give_estimates(Index end, bool is_ghost)
{
    const Index first = d_estimates.end();
    if (end <= first) {
        return;
    }
    for (Index n = first; d_veto && n < end; ++n) {
        Levels& levels = d_levels[n];
        if (is_ghost || levels.is_phantom) {
            levels.is_distorted = levels.is_distorted || levels.count() == 2;
            levels.amplitude[1 - levels.stronger()] = 0;
        }
    }
    Estimate* estimates = d_estimates.extend_unset(end - first);
    to_hertz(d_plan, &d_samples[first], &d_tracks[first], &d_levels[first], end - first, estimates);
    for (Index n = 0; d_veto && n < end - first; ++n) {
        keep_output(estimates[n]);
    }
}

// In a fade, the tracker can take a carrier for its own ghost and move it to the other slot.
void Separator::keep_output(Estimate& estimate)
{
    const int count = estimate.levels.count();
    const int slot = estimate.levels.stronger();
    if (count == 0) {
        d_swaps_slots = false;
    } else if (count == 1 && d_lone_slot && slot != *d_lone_slot) {
        d_swaps_slots = !d_swaps_slots;
    }
    d_lone_slot = count == 1 ? std::optional(slot) : std::nullopt;
    if (d_swaps_slots) {
        for (PerSlot<float>* values : { &estimate.frequency_hz, &estimate.variance_hz2,
                                        &estimate.phase_rad, &estimate.levels.amplitude }) {
            std::swap(values->front(), values->back());
        }
    }
}

void Separator::process_frame()
{
    const Index length = d_plan.frame_length;
    Sample* frame = &d_samples[d_level_tracker.position()];
    const std::complex<float>* centre = centre_phases(frame);
    if (d_plan.remove_dc && centre != nullptr) {
        // On the filter's skirt, the spur changes with the filter.
        const bool is_on_skirt = std::abs(d_plan.offset_hz + frame[0].tuning_hz) >
                                 NarrowFilter::pass_edge * d_plan.channel_width_hz;
        if (is_on_skirt &&
            std::any_of(frame, frame + length, std::mem_fn(&Sample::filter_changes))) {
            d_dc_remover = DcRemover(d_plan);
        }
        d_dc_remover.clean(frame, centre, length);
    }
    d_level_tracker.advance(d_samples, centre, d_levels);
    d_tracker->advance(d_samples, d_levels, d_tracks);

    const auto hz_per_radian = static_cast<float>(1 / d_plan.radians_per_hz());
    if (const Index last = d_tracks.end() - 1; last >= d_reported_end) {
        d_reported_end = last + 1;
        const auto& offset = d_tracks[last].offset;
        const double beat_hz = (offset[0] - offset[1]) * hz_per_radian;
        const bool known = d_levels[last].count() == 2 && std::isfinite(beat_hz);
        d_level_tracker.report_beat(known ? std::optional(beat_hz) : std::nullopt);
    }
    if (d_veto) {
        for (; d_judged + length <= d_tracks.end(); d_judged += length) {
            d_veto->push(&d_tracks[d_judged], &d_levels[d_judged]);
            give_estimates(d_judged + (1 - GhostVeto::lag) * length, d_veto->is_ghost());
        }
    } else {
        give_estimates(d_tracks.end(), /*is_ghost=*/false);
    }
    d_samples.forget_before(
        std::min(d_levels.end() - d_level_tracker.history(), d_estimates.end()));
    d_levels.forget_before(d_estimates.end());
    d_tracks.forget_before(d_estimates.end());
}

} // namespace gr::kalman::fm
