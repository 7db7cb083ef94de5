// SPDX-License-Identifier: GPL-3.0-or-later
// Autoregressive models of a transmitter's message, in radians per sample.
//
// The first pass knows only what such messages look like on average. Later passes fit a
// model to a short window of the pass before, and so learn pitch and formants.
#pragma once

#include "core/ar_model.h"
#include "fm/streams.h"

namespace gr::kalman::fm {

/// With the phase and the carrier offset, a transmitter's state fills sixteen vector lanes.
constexpr int message_order = 14;

using MessageModel = core::ArModel<message_order>;

class MessageModeller
{
public:
    explicit MessageModeller(const Plan& plan);

    const MessageModel& typical() const { return d_typical; }

    /// How many samples one fitted model serves.
    Index hop() const { return window() / 4; }
    Index window() const { return static_cast<Index>(d_taper.size()); }

    /// The model for the window that starts at sample `first`, which may be negative.
    MessageModel fit(const Tape<Track>& tracks, int slot, Index first);

private:
    using Lags = std::array<double, message_order + 1>;

    MessageModel d_typical;
    Lags d_typical_lags{};
    std::vector<double> d_taper;
    std::vector<double> d_tapered;
};

} // namespace gr::kalman::fm
