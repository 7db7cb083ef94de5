// SPDX-License-Identifier: GPL-3.0-or-later
// The block tracker: snapshots in, tracks of bearings out.
//
// Model: narrowband sources in the array's plane, in noise that is white across the elements
// and equal on each (likelihood.h), moving smoothly (imm_filter.h). Snapshots that are all zero
// or not finite are left out. A block with too few left gives a prediction, and after twenty
// such blocks the tracks end.
#pragma once

#include "doa/snapshots.h"
#include "doa/track_manager.h"

namespace gr::kalman::doa {

struct Track {
    Index id;
    int slot;
    double bearing_deg; ///< at the middle of the block
    double sigma_deg;
    double rate_deg_per_s;
    double power_db; ///< per element; 0 is an amplitude of 1
};

class Tracker
{
public:
    explicit Tracker(const Plan& plan);

    /// Takes snapshots from `first` up to the end of the block, and returns how many.
    Index feed(const Channels& input, Index first, Index count);

    bool block_full() const { return d_block.full() && !d_done; }
    /// Snapshots that wait for end_block.
    Index waiting() const { return d_done ? 0 : d_block.size(); }

    /// Updates the tracks, from a full block or from the tail of the input.
    void end_block();

    /// These describe the block that has just ended, until the next feed.
    const std::vector<Track>& tracks() const { return d_tracks; }
    Index block_length() const { return d_block.size(); }
    /// The samples of tracks()[track] as the origin would see them, with the others nulled.
    void signal(Index track, std::complex<float>* out) const;

    /// Samples were lost: the sources may have moved.
    void mark_gap() { d_manager.after_gap(); }
    /// Forgets the tracks at the end of this block, which mixes before and after.
    void mark_retune() { d_retuned = true; }
    void set_heading_deg(std::optional<double> heading_deg);

    const Plan& plan() const { return d_plan; }

private:
    Plan d_plan;
    SnapshotBlock d_block;
    TrackManager d_manager;
    std::vector<Track> d_tracks;
    bool d_done = false;
    bool d_retuned = false;
};

} // namespace gr::kalman::doa
