// SPDX-License-Identifier: GPL-3.0-or-later
// Passes only the packets that the transmitter can send. GNU Radio's tagged-stream blocks throw,
// which hangs the flowgraph, on a length tag that is absent, of the wrong type or too large.
#pragma once

#include "blocks/block_support.h"

#include <gnuradio/io_signature.h>

namespace gr::kalman::blocks {

class OfdmPacketGuard final : public gr::block
{
public:
    OfdmPacketGuard(int longest, const std::string& length_key)
        : gr::block("ofdm_packet_guard", gr::io_signature::make(1, 1, 1),
                    gr::io_signature::make(1, 1, 1)),
          d_longest(longest),
          d_length_key(pmt::mp(length_key))
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const std::uint64_t first = nitems_read(0);
        const auto place = [first](const gr::tag_t& tag) {
            return static_cast<int>(tag.offset - first);
        };
        if (d_left == 0) {
            get_tags_in_window(d_tags, 0, 0, available[0], d_length_key);
            const auto start = std::find_if(d_tags.begin(), d_tags.end(),
                                            [this](const auto& tag) { return length(tag) > 0; });
            if (const int stray = start == d_tags.end() ? available[0] : place(*start); stray > 0) {
                warn();
                consume(0, stray);
                return 0;
            }
            d_left = length(*start);
            add_item_tag(0, nitems_written(0), d_length_key, pmt::from_long(d_left));
        }
        const int count = std::min({ room, available[0], d_left });
        std::memcpy(outputs[0], inputs[0], count);
        get_tags_in_window(d_tags, 0, 0, count);
        for (const gr::tag_t& tag : d_tags) {
            if (!pmt::eq(tag.key, d_length_key)) {
                add_item_tag(0, nitems_written(0) + place(tag), tag.key, tag.value, tag.srcid);
            }
        }
        d_left -= count;
        consume(0, count);
        return count;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override { required[0] = 1; }

private:
    int length(const gr::tag_t& tag) const
    {
        return static_cast<int>(whole_number(tag.value, 0, d_longest));
    }

    void warn()
    {
        if (!std::exchange(d_has_warned, true)) {
            d_logger->warn("bytes with no '{}' tag from 1 to {} are not sent: check the length "
                           "tag key, or send shorter packets",
                           pmt::symbol_to_string(d_length_key), d_longest);
        }
    }

    int d_longest;
    pmt::pmt_t d_length_key;
    std::vector<gr::tag_t> d_tags;
    int d_left = 0; ///< bytes of the present packet
    bool d_has_warned = false;
};

} // namespace gr::kalman::blocks
