// SPDX-License-Identifier: GPL-3.0-or-later
// Autoregressive models of a transmitter's message, in radians per sample.
//
// At a key-up, only what such messages look like on average is known. From then on a model is
// fitted to a short window of the tracked message, and so learns pitch and formants.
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
    Index window() const { return static_cast<Index>(d_even.taper.size()); }

    /// The model for the middle of the window from sample `first`, which may be negative.
    MessageModel fit_window(const StreamBuffer<Track>& tracks, int slot, Index first)
    {
        return fit(d_even, tracks, slot, first);
    }

    /// The model for what follows the end of `tracks`.
    MessageModel fit_latest(const StreamBuffer<Track>& tracks, int slot)
    {
        return fit(d_forward, tracks, slot, tracks.end() - window());
    }

private:
    using Lags = std::array<double, message_order + 1>;

    struct Fitting {
        std::vector<double> taper;
        // Some of the typical spectrum keeps a model open to what the window does not show.
        double share_of_fitted;
        double share_of_typical;
    };

    MessageModel fit(const Fitting& how, const StreamBuffer<Track>& tracks, int slot, Index first);

    MessageModel d_typical;
    Lags d_typical_lags{};
    Fitting d_even;
    Fitting d_forward;
    std::vector<double> d_tapered;
};

} // namespace gr::kalman::fm
