// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/smoother.h"

#include "core/vector_math.h"

namespace gr::kalman::fm {
namespace {

using core::square;

// The best survivor is followed back this far before its choices are taken as final,
constexpr Index decision_depth = 48;
// and then this many samples are decided at once.
constexpr Index decision_batch = 64;
constexpr Index decision_lag = smoothing_lag + decision_depth + decision_batch;

// Hertz after one second.
constexpr double offset_walk_hz = 20;

SurvivorTuning tuning_for(const Plan& plan, bool first_pass)
{
    const auto variance = [&](double hz) { return square(hz * plan.radians_per_hz()); };
    // The first pass's model is fixed, so its q alone must follow the syllables.
    const double first_time_s = plan.broadcast ? 0.3e-3 : 1e-3;
    const double adaptation_s = first_pass ? first_time_s : 3e-3;
    return { static_cast<float>(variance(offset_walk_hz) / plan.rate_hz),
             static_cast<float>(variance(plan.deviation_hz / (first_pass ? 5 : 25))),
             static_cast<float>(1 / (adaptation_s * plan.rate_hz)), first_pass ? 0.01F : 0.5F,
             first_pass ? 10.0F : 2.0F };
}

} // namespace

Smoother::Smoother(const Plan& plan) : d_modeller(plan)
{
    const int passes = plan.broadcast ? 2 : 3;
    for (int k = 0; k < passes; ++k) {
        d_passes.emplace_back(tuning_for(plan, k == 0));
    }
    for (int slot = 0; slot < max_transmitters; ++slot) {
        d_passes.front().filter.set_model(slot, d_modeller.typical());
    }
}

Index Smoother::lag() const
{
    const auto passes = static_cast<Index>(d_passes.size());
    return passes * decision_lag + (passes - 1) * (d_modeller.window() + d_modeller.hop()) / 2;
}

void Smoother::advance(const Tape<Sample>& samples, const Tape<Levels>& levels, Tape<Track>& tracks)
{
    for (Index n = d_measurements.end(); n + measurement_batch <= levels.end();
         n += measurement_batch) {
        measure_phases(&samples[n], &levels[n], d_measurements.extend(measurement_batch));
    }
    for (std::size_t k = 0; k < d_passes.size(); ++k) {
        Pass& pass = d_passes[k];
        if (k == 0) {
            filter(pass, d_measurements.end() - pass.records.end());
        } else {
            run_later(pass, d_passes[k - 1].tracks);
        }
        trace_back(pass, k + 1 == d_passes.size() ? tracks : pass.tracks);
    }
    d_measurements.forget_before(tracks.end());
}

void Smoother::filter(Pass& pass, Index count)
{
    if (count > 0) {
        const PhaseMeasurement* first = &d_measurements[pass.records.end()];
        pass.filter.run(first, count, pass.records.extend(count));
    }
}

void Smoother::run_later(Pass& pass, Tape<Track>& earlier)
{
    const Index hop = d_modeller.hop();
    const Index window = d_modeller.window();
    const auto window_start = [&] { return pass.records.end() + (hop - window) / 2; };
    while (window_start() + window <= earlier.end()) {
        const PhaseMeasurement* ahead = &d_measurements[pass.records.end()];
        for (int slot = 0; slot < max_transmitters; ++slot) {
            if (std::any_of(ahead, ahead + hop,
                            [slot](const auto& z) { return z.present[slot]; })) {
                pass.filter.set_model(slot, d_modeller.fit(earlier, slot, window_start()));
                pass.filter.expect_offset(slot, earlier[window_start() + window - 1].offset[slot]);
            }
        }
        filter(pass, hop);
    }
    earlier.forget_before(window_start());
}

void Smoother::trace_back(Pass& pass, Tape<Track>& tracks) const
{
    while (tracks.end() + decision_lag <= pass.records.end()) {
        const Index first = tracks.end();
        const SurvivorRecord* records = &pass.records[first + smoothing_lag];
        Track* decided = tracks.extend(decision_batch);
        int survivor = 0;
        for (Index i = decision_batch + decision_depth - 1; i >= 0; --i) {
            const SurvivorRecord& record = records[i];
            if (i < decision_batch) {
                decided[i].phase = { record.lagged_phase[0][survivor],
                                     record.lagged_phase[1][survivor] };
                decided[i].step_variance = record.lagged_step_variance;
                decided[i].offset = record.offset;
            }
            survivor = record.parent[survivor];
        }
        for (Index i = 0; i < decision_batch; ++i) {
            Track& track = decided[i];
            const auto& present = d_measurements[first + i].present;
            for (int slot = 0; slot < max_transmitters; ++slot) {
                if (!present[slot]) {
                    track.offset[slot] = 0;
                }
                track.step[slot] =
                    present[slot] && pass.was_present[slot]
                        ? core::wrap_angle(track.phase[slot] - pass.latest.phase[slot])
                        : track.offset[slot];
            }
            pass.latest = track;
            pass.was_present = present;
        }
    }
    pass.records.forget_before(tracks.end());
}

} // namespace gr::kalman::fm
