// SPDX-License-Identifier: GPL-3.0-or-later
// Which carriers hold data and pilots, and where each lies in the tracker's arrays.
//
// The carriers in use are cut into bands of at most 64, each with a filter of its own, which
// keeps the cost per carrier the same at any FFT size. A band takes `stride` lanes.
// Bins count in fft-shifted order, as GNU Radio's OFDM blocks do.
#pragma once

#include "ofdm/lanes.h"

#include <gnuradio/kalman/ofdm_settings.h>

namespace gr::kalman::ofdm {

constexpr Index max_band_carriers = 64;
constexpr Index max_modes = 32;

class CarrierPlan
{
public:
    struct Pilot {
        Index lane;
        Complex value;
    };
    /// Neighbouring bins in neighbouring lanes.
    struct Run {
        Index bin, lane, count;
    };
    using Band = std::vector<Index>; ///< its bins, rising

    /// Checks everything but the constellation.
    explicit CarrierPlan(const ofdm_settings& settings);

    Index fft_len() const { return d_fft_len; }
    Index cp_len() const { return d_cp_len; }
    /// The longest delay profile sought, as a fraction of fft_len.
    double longest_profile() const;

    const std::vector<Band>& bands() const { return d_bands; }
    Index stride() const { return d_stride; }
    Index lanes() const { return d_stride * static_cast<Index>(d_bands.size()); }
    /// The lanes that hold a carrier, by rising frequency.
    const std::vector<Index>& used_lanes() const { return d_used_lanes; }
    const std::vector<Run>& runs() const { return d_runs; }
    Index bin(Index lane) const { return d_bins[lane]; }
    /// Per lane, in carrier spacings from the centre.
    const Floats& frequencies() const { return d_frequencies; }

    /// In the order that the transmitter fills them. A pilot overwrites data on its carrier.
    const std::vector<Index>& data_lanes(Index symbol) const { return cycle(d_data, symbol); }
    /// 1 on those lanes, 0 elsewhere.
    const Floats& data_mask(Index symbol) const { return cycle(d_data_masks, symbol); }
    const std::vector<Pilot>& pilots(Index symbol) const { return cycle(d_pilots, symbol); }

private:
    template <typename T>
    const T& cycle(const std::vector<T>& list, Index symbol) const
    {
        return list[(symbol + d_skipped) % static_cast<Index>(list.size())];
    }
    void cut_into_bands(const std::vector<Index>& bins);

    Index d_fft_len;
    Index d_cp_len;
    Index d_skipped;
    Index d_stride = 0;
    std::vector<Band> d_bands;
    std::vector<Index> d_used_lanes;
    std::vector<Run> d_runs;
    std::vector<Index> d_bins;
    Floats d_frequencies;
    std::vector<std::vector<Index>> d_data;
    std::vector<Floats> d_data_masks;
    std::vector<std::vector<Pilot>> d_pilots;
};

} // namespace gr::kalman::ofdm
