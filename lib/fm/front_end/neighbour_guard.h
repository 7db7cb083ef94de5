// SPDX-License-Identifier: GPL-3.0-or-later
// Narrows the channel filter while a strong signal lies beside the channel.
//
// The filter is wide otherwise, since a narrow one distorts a loud or mistuned transmitter.
// NeighbourMeter watches the spectrum before it, and NarrowFilter follows it.
#pragma once

#include "core/pair_filter.h"
#include "core/periodogram.h"
#include "fm/plan.h"

namespace gr::kalman::fm {

/// Passes its input on unchanged.
class NeighbourMeter final : public core::PairFilter
{
public:
    NeighbourMeter(double rate_hz, double channel_width_hz);

    void run(core::StreamPair& output) override;

    /// As of the latest input.
    bool has_neighbour() const { return d_has_neighbour; }

private:
    void measure(Index first);

    core::Periodogram d_periodogram;
    double d_bins_per_width;
    Index d_hop;
    Index d_passed = 0;
    Index d_next_segment = 0;
    double d_inside_power = 0;
    double d_beside_power = 0;
    bool d_has_neighbour = false;
};

/// A low-pass at the working rate that can be faded in and out. It adds no shift.
class NarrowFilter final : public core::PairFilter
{
public:
    explicit NarrowFilter(const Plan& plan);

    /// Of the channel's width: the filter leaves alone what lies nearer its centre.
    static constexpr double pass_edge = 0.38;

    void set_wanted(bool is_wanted) { d_is_wanted = is_wanted; }
    bool is_moving() const { return d_is_wanted ? d_share < 1 : d_share > 0; }

    void run(core::StreamPair& output) override;

private:
    std::vector<float> d_taps;
    Index d_reach;
    float d_fade_step;
    float d_share = 0;
    bool d_is_wanted = false;
    Index d_position = 0;
};

} // namespace gr::kalman::fm
