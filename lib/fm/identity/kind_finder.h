// SPDX-License-Identifier: GPL-3.0-or-later
// Tells what kind one transmitter is. Each kind needs evidence of its own, so a bare carrier, a
// steady tone or relayed hiss stays unknown.
//
//   fm       the frequency has a voice's pitch, and its loudness changes
//   am       the envelope changes at audio rates and in loudness, and the phase does not
//   digital  the frequency is loud and has no pitch, and either a symbol clock or two steady levels
#pragma once

#include "fm/identity/block_features.h"
#include "fm/identity/identity.h"

namespace gr::kalman::fm {

class KindFinder
{
public:
    explicit KindFinder(const Plan& plan) : d_broadcast(plan.broadcast), d_analyser(plan) {}

    void add_frame(const Estimate* frame, int slot);
    void clear();

    Kind kind() const { return d_kind; }

private:
    void weigh(const BlockFeatures& block);
    void conclude(Kind kind);

    bool d_broadcast;
    BlockAnalyser d_analyser;
    std::vector<BlockFeatures> d_blocks; // the latest, in a row
    int d_fm_blocks = 0;                 // since the last conclusion
    int d_am_blocks = 0;
    int d_plain_blocks = 0; // since the last of either
    int d_resting_frames = 0;
    Kind d_kind = Kind::unknown;
};

} // namespace gr::kalman::fm
