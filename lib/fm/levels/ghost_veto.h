// SPDX-License-Identifier: GPL-3.0-or-later
// Tells when the weaker of two tracked carriers is no transmitter, but the stronger one's ghost.
//
// An echo, an IQ image or a linear modulation looks like a second carrier, and tracking it as one
// cleans the first. But its message is then a copy of the first's: delayed, inverted or as it is.
// So the test is the correlation of the two messages, differenced to whiten them.
#pragma once

#include "fm/levels/cusum.h"
#include "fm/streams.h"

namespace gr::kalman::fm {

class GhostVeto
{
public:
    /// Frames by which the answer trails.
    static constexpr Index lag = 2;

    explicit GhostVeto(const Plan& plan);

    /// Takes the next frame.
    void push(const Track* tracks, const Levels* levels);

    bool is_ghost() const { return d_ghost.settled(); }

private:
    double evidence_for_ghost(const Track* tracks, int stronger);

    Index d_length;
    Index d_stride;                        // samples per point of the messages
    PerSlot<std::vector<float>> d_changes; // of the stronger's message, then of the weaker's
    Cusum<lag> d_ghost;
};

} // namespace gr::kalman::fm
