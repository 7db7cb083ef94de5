// SPDX-License-Identifier: GPL-3.0-or-later
// Gathers a tagged stream of OFDM symbols into frames. Unlike a tagged-stream block it needs no
// whole frame in GNU Radio's buffers, and survives a tag that is wrong or absent.
#pragma once

#include "blocks/block_support.h"
#include "blocks/radio_tags.h"
#include "ofdm/tracker.h"

#include <gnuradio/kalman/ofdm_settings.h>
#include <gnuradio/tags.h>

namespace gr::kalman::blocks {

/// Tells the tracker of the gaps and retunes among a frame's tags.
inline void heed_radio(const std::vector<gr::tag_t>& tags, RadioTags& radio, ofdm::Tracker& tracker)
{
    for (const gr::tag_t& tag : tags) {
        const auto meaning = radio.read(tag);
        if (meaning == RadioTags::Meaning::retune) {
            tracker.forget();
        } else if (meaning == RadioTags::Meaning::gap) {
            tracker.mark_gap();
        }
    }
}

class OfdmFrames
{
public:
    using Index = core::Index;

    OfdmFrames(const ofdm::CarrierPlan& plan, const ofdm_estimator_settings& settings)
        : d_fft_len(plan.fft_len()),
          d_cp_len(plan.cp_len()),
          d_fixed(settings.fixed_frame_len),
          d_length_key(pmt::mp(settings.frame_length_tag_key))
    {
    }

    Index symbols() const { return static_cast<Index>(d_bins.size()) / d_fft_len; }
    bool is_whole() const { return d_length > 0 && symbols() == d_length; }
    /// A symbol that no length tag covers stands alone.
    bool is_stray() const { return d_is_stray; }
    const gr_complex* bins() const { return d_bins.data(); }
    const gr_complex* taps() const { return d_taps.empty() ? nullptr : d_taps.data(); }
    Index carrier_offset() const { return d_carrier_offset; }
    /// Those to pass on.
    const std::vector<gr::tag_t>& tags() const { return d_tags; }

    /// Takes a symbol with its tags, unless it begins another frame: that ends this one.
    template <typename Tag>
    bool add(const gr_complex* symbol, Tag first, Tag end)
    {
        Index length = d_fixed;
        for (Tag tag = first; tag != end && d_fixed == 0; ++tag) {
            length = pmt::eq(tag->key, d_length_key) ? whole_number(tag->value, 0, most()) : length;
        }
        if (symbols() == 0) {
            d_is_stray = length == 0;
            d_length = std::max<Index>(length, 1);
        } else if (d_fixed == 0 && length > 0) {
            cut_short();
            return false;
        }
        for (Tag tag = first; tag != end; ++tag) {
            read(*tag);
        }
        append(symbol);
        return true;
    }

    void cut_short() { d_length = symbols(); }

    void clear()
    {
        d_bins.clear();
        d_taps.clear();
        d_tags.clear();
        d_length = d_carrier_offset = 0;
    }

    /// The tags that a frame equalizer writes anew.
    std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>> own_tags(std::vector<gr_complex> channel) const
    {
        // The next block turns its first symbol as though it were the first of a frame.
        for (gr_complex& tap : channel) {
            tap *= turn(symbols());
        }
        std::vector result{ std::pair(d_taps_key, pmt::init_c32vector(channel.size(), channel)) };
        if (!pmt::symbol_to_string(d_length_key).empty()) {
            result.emplace_back(d_length_key, pmt::from_long(symbols()));
        }
        return result;
    }

private:
    Index most() const { return ofdm::max_frame_cells / d_fft_len; }

    void read(const gr::tag_t& tag)
    {
        if (pmt::eq(tag.key, d_taps_key)) {
            if (symbols() == 0 && pmt::is_c32vector(tag.value) &&
                pmt::length(tag.value) == static_cast<std::size_t>(d_fft_len)) {
                d_taps = pmt::c32vector_elements(tag.value);
            }
        } else if (!pmt::eq(tag.key, d_length_key) && !pmt::eq(tag.key, d_status_key)) {
            d_tags.push_back(tag);
        }
        if (symbols() == 0 && pmt::eq(tag.key, d_offset_key)) {
            d_carrier_offset = whole_number(tag.value, -d_fft_len, d_fft_len);
        }
    }

    /// What a whole-carrier offset adds to the phase over that many cyclic prefixes.
    gr_complex turn(Index prefixes) const
    {
        const Index samples = d_carrier_offset * d_cp_len * prefixes % d_fft_len;
        return gr_complex(std::polar(1.0, 2 * core::pi * samples / d_fft_len));
    }

    void append(const gr_complex* symbol)
    {
        if (d_carrier_offset == 0) {
            d_bins.insert(d_bins.end(), symbol, symbol + d_fft_len);
            return;
        }
        const gr_complex back = std::conj(turn(symbols() + 1));
        for (Index bin = d_carrier_offset; bin < d_carrier_offset + d_fft_len; ++bin) {
            d_bins.push_back(symbol[(bin + d_fft_len) % d_fft_len] * back);
        }
    }

    Index d_fft_len;
    Index d_cp_len;
    Index d_fixed;
    pmt::pmt_t d_length_key;
    pmt::pmt_t d_taps_key = pmt::mp("ofdm_sync_chan_taps");
    pmt::pmt_t d_offset_key = pmt::mp("ofdm_sync_carr_offset");
    pmt::pmt_t d_status_key = pmt::mp("ofdm_status");
    Index d_length = 0;
    Index d_carrier_offset = 0;
    bool d_is_stray = false;
    std::vector<gr_complex> d_bins;
    std::vector<gr_complex> d_taps;
    std::vector<gr::tag_t> d_tags;
};

} // namespace gr::kalman::blocks
