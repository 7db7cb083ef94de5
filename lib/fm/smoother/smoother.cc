// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/smoother/smoother.h"

#include "core/vector_math.h"

#include <functional>

namespace gr::kalman::fm {
namespace {

using core::square;

// The values in this file were chosen by trial on simulations.

// The best survivor is followed back this far before its choices are taken as final,
constexpr Index decision_depth = 48;
// and then this many samples are decided at once.
constexpr Index decision_batch = 64;
constexpr Index decision_lag = smoothing_lag + decision_depth + decision_batch;

// Hertz after one second.
constexpr double offset_walk_hz = 20;

struct PassSettings {
    double first_offset_sigma_hz;
    double adaptation_s;
    float least_factor;
    float most_factor;
};

SurvivorTuning tuning_for(const Plan& plan, const PassSettings& pass)
{
    const auto variance = [&](double hz) { return square(hz * plan.radians_per_hz()); };
    return { static_cast<float>(variance(offset_walk_hz) / plan.rate_hz),
             static_cast<float>(variance(pass.first_offset_sigma_hz)),
             static_cast<float>(1 / (pass.adaptation_s * plan.rate_hz)), pass.least_factor,
             pass.most_factor };
}

} // namespace

// Its models come late, so its q must follow the syllables.
SurvivorTuning first_pass_tuning(const Plan& plan)
{
    PassSettings pass{};
    pass.first_offset_sigma_hz = plan.deviation_hz / 5;
    pass.adaptation_s = plan.broadcast ? 0.3e-3 : 1e-3;
    pass.least_factor = 0.03F;
    pass.most_factor = 30;
    return tuning_for(plan, pass);
}

// It starts from the first pass's offset, and its models are timely.
SurvivorTuning second_pass_tuning(const Plan& plan)
{
    PassSettings pass{};
    pass.first_offset_sigma_hz = plan.deviation_hz / 25;
    pass.adaptation_s = 3e-3;
    pass.least_factor = 0.5F;
    pass.most_factor = 2;
    return tuning_for(plan, pass);
}

Smoother::Smoother(const Plan& plan) : d_modeller(plan), d_first(first_pass_tuning(plan))
{
    if (!plan.fast) {
        d_second.emplace(second_pass_tuning(plan));
    }
}

Index Smoother::lag() const
{
    return d_second ? 2 * decision_lag + (d_modeller.window() + d_modeller.hop()) / 2
                    : decision_lag;
}

void Smoother::advance(const StreamBuffer<Sample>& samples, const StreamBuffer<Levels>& levels,
                       StreamBuffer<Track>& tracks)
{
    for (Index n = d_measurements.end(); n + measurement_batch <= levels.end();
         n += measurement_batch) {
        measure_phases(&samples[n], &levels[n], d_measurements.extend(measurement_batch));
    }
    run_first();
    if (d_second) {
        run_second(tracks);
    } else if (const Index first = tracks.end(); first < d_first_tracks.end()) {
        const Index count = d_first_tracks.end() - first;
        std::copy_n(&d_first_tracks[first], count, tracks.extend(count));
    }
    d_measurements.forget_before(tracks.end());
    d_first_tracks.forget_before(tracks.end() - d_modeller.window());
}

void Smoother::filter(Pass& pass, Index count)
{
    const PhaseMeasurement* first = &d_measurements[pass.records.end()];
    pass.filter.run(first, count, pass.records.extend(count));
}

void Smoother::run_first()
{
    const Index hop = d_modeller.hop();
    while (d_first.records.end() < d_measurements.end()) {
        const Index into_hop = d_first.records.end() % hop;
        for (int slot = 0; into_hop == 0 && slot < max_transmitters; ++slot) {
            const bool learnt = 2 * d_first.time_on[slot] > d_modeller.window();
            d_first.filter.set_model(slot, learnt ? d_modeller.fit_latest(d_first_tracks, slot)
                                                  : d_modeller.typical());
        }
        filter(d_first, std::min(hop - into_hop, d_measurements.end() - d_first.records.end()));
        trace_back(d_first, d_first_tracks);
    }
}

void Smoother::run_second(StreamBuffer<Track>& tracks)
{
    Pass& pass = *d_second;
    const Index hop = d_modeller.hop();
    const Index window = d_modeller.window();
    const auto window_start = [&] { return pass.records.end() + (hop - window) / 2; };
    while (window_start() + window <= d_first_tracks.end()) {
        const PhaseMeasurement* ahead = &d_measurements[pass.records.end()];
        for (int slot = 0; slot < max_transmitters; ++slot) {
            if (std::any_of(ahead, ahead + hop,
                            [slot](const auto& z) { return z.present[slot]; })) {
                pass.filter.set_model(slot,
                                      d_modeller.fit_window(d_first_tracks, slot, window_start()));
                pass.filter.expect_offset(slot,
                                          d_first_tracks[window_start() + window - 1].offset[slot]);
            }
        }
        filter(pass, hop);
    }
    trace_back(pass, tracks);
}

void Smoother::trace_back(Pass& pass, StreamBuffer<Track>& tracks) const
{
    while (tracks.end() + decision_lag <= pass.records.end()) {
        const Index first = tracks.end();
        const PhaseMeasurement* measured = &d_measurements[first];
        Track* decided = tracks.extend(decision_batch);
        if (std::none_of(measured, measured + decision_batch,
                         std::mem_fn(&PhaseMeasurement::anyone_on))) {
            pass.time_on = {};
            continue;
        }
        const SurvivorRecord* records = &pass.records[first + smoothing_lag];
        int survivor = 0;
        for (Index i = decision_batch + decision_depth - 1; i >= decision_batch; --i) {
            survivor = records[i].parent[survivor];
        }
        for (Index i = decision_batch - 1; i >= 0; --i) {
            const SurvivorRecord& record = records[i];
            decided[i].phase = { record.lagged_phase[0][survivor],
                                 record.lagged_phase[1][survivor] };
            decided[i].step_variance = record.lagged_step_variance;
            survivor = record.parent[survivor];
        }
        for (int slot = 0; slot < max_transmitters; ++slot) {
            float latest_phase = pass.latest_phase[slot];
            Index time_on = pass.time_on[slot];
            for (Index i = 0; i < decision_batch; ++i) {
                Track& track = decided[i];
                const bool present = measured[i].present[slot];
                if (present) {
                    track.offset[slot] = records[i].offset[slot];
                    track.step[slot] = time_on > 0
                                           ? core::wrap_angle(track.phase[slot] - latest_phase)
                                           : track.offset[slot];
                }
                latest_phase = track.phase[slot];
                time_on = present ? time_on + 1 : 0;
            }
            pass.latest_phase[slot] = latest_phase;
            pass.time_on[slot] = time_on;
        }
    }
    pass.records.forget_before(tracks.end());
}

} // namespace gr::kalman::fm
