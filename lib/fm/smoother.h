// SPDX-License-Identifier: GPL-3.0-or-later
// Method "smoother": several passes of the survivor filter over the same measurements, each
// a little behind the last and with message models fitted to its output.
#pragma once

#include "fm/survivor_filter.h"

namespace gr::kalman::fm {

class Smoother final : public Tracker
{
public:
    explicit Smoother(const Plan& plan);

    void advance(const Tape<Sample>& samples, const Tape<Levels>& levels,
                 Tape<Track>& tracks) override;
    Index lag() const override;

private:
    struct Pass {
        explicit Pass(const SurvivorTuning& tuning) : filter(tuning) {}
        SurvivorFilter filter;
        Tape<SurvivorRecord> records;
        Tape<Track> tracks; // unused in the last pass, which writes the result
        Track latest;
        PerSlot<bool> was_present{};
    };

    void run_later(Pass& pass, Tape<Track>& earlier);
    void filter(Pass& pass, Index count);
    void trace_back(Pass& pass, Tape<Track>& tracks) const;

    MessageModeller d_modeller;
    Tape<PhaseMeasurement> d_measurements;
    std::vector<Pass> d_passes;
};

} // namespace gr::kalman::fm
