// SPDX-License-Identifier: GPL-3.0-or-later
// Starts, updates, holds and drops tracks, one block at a time.
//
// A track is a place in one joint state, so measurements need no assigning. The count of
// sources must differ from the number of tracks for a few blocks before anything changes,
// and the tracks coast meanwhile. They also coast while too close to be told apart, which
// carries their identities through a crossing. This is M-of-N track confirmation and deletion, with
// M = N.
#pragma once

#include "doa/acquisition.h"
#include "doa/imm_filter.h"
#include "doa/plan.h"
#include "doa/source_count.h"

namespace gr::kalman::doa {

struct Identity {
    Index id = 0;     ///< never used again, unless the number of sources is given
    int slot = 0;     ///< the lowest output that was free at its start
    double power = 0; ///< per element, lately
    double snr = 0;   ///< averaged while it could be told from the others; 0 if never
};

class TrackManager
{
public:
    explicit TrackManager(const Plan& plan);

    void update(const BlockData& block);

    /// For a block with too few samples.
    void coast();

    void after_gap() { d_filter.loosen(); }
    void drop_all();

    const ImmFilter& filter() const { return d_filter; }
    const std::vector<Identity>& identities() const { return d_identities; }

private:
    PerSource bearings() const { return d_filter.measured().head(d_filter.tracks()); }
    const SourceCount& source_count(const BlockData& block);
    bool merged(int seen) const;
    bool settled(int direction);
    void start(const BlockData& block, Index total);
    void drop_weakest(const BlockData& block);
    void check_lock(const BlockData& block, const SourceCount& count, double residual);
    void adopt(const BlockData& block, const PerSource& found, const std::vector<Index>& heirs);
    double correct(const BlockData& block, Index seen);
    Identity new_identity(double bearing, const std::vector<Identity>& living);

    Plan d_plan;
    Acquisition d_acquisition;
    ImmFilter d_filter;
    std::vector<Identity> d_identities;
    std::array<std::optional<double>, max_sources> d_last_bearing; // per slot
    SourceCount d_count;
    double d_count_power = 0;
    int d_count_age = 0;
    Index d_next_id = 0;
    int d_disagreement = 0; // blocks in a row with more (+) or fewer (-) sources than tracks
    int d_held = 0;
    int d_missing = 0;
    int d_misfits = 0;
    double d_total_power = 0;
};

} // namespace gr::kalman::doa
