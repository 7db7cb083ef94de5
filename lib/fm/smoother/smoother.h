// SPDX-License-Identifier: GPL-3.0-or-later
// Method "smoother": two passes of the survivor filter over the same measurements. The first
// fits its message models to its own recent output. The second runs a little behind, with
// models fitted to the first's output on both sides of each sample. The fast preset omits it.
#pragma once

#include "fm/smoother/survivor_filter.h"

namespace gr::kalman::fm {

SurvivorTuning first_pass_tuning(const Plan& plan);
SurvivorTuning second_pass_tuning(const Plan& plan);

class Smoother final : public Tracker
{
public:
    explicit Smoother(const Plan& plan);

    void advance(const StreamBuffer<Sample>& samples, const StreamBuffer<Levels>& levels,
                 StreamBuffer<Track>& tracks) override;
    Index lag() const override;

private:
    struct Pass {
        explicit Pass(const SurvivorTuning& tuning) : filter(tuning) {}
        SurvivorFilter filter;
        StreamBuffer<SurvivorRecord> records;
        PerSlot<float> latest_phase{};
        PerSlot<Index> time_on{}; // decided samples since each key-up
    };

    void run_first();
    void run_second(StreamBuffer<Track>& tracks);
    void filter(Pass& pass, Index count);
    void trace_back(Pass& pass, StreamBuffer<Track>& tracks) const;

    MessageModeller d_modeller;
    StreamBuffer<PhaseMeasurement> d_measurements;
    Pass d_first;
    std::optional<Pass> d_second;
    StreamBuffer<Track> d_first_tracks;
};

} // namespace gr::kalman::fm
