// SPDX-License-Identifier: GPL-3.0-or-later
// Small things that the shells of every family need.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::kalman::blocks {

/// Whether nothing will ever follow the next `count` items of this input.
inline bool input_exhausted(const gr::block& block, int port, std::int64_t count)
{
    const auto reader = block.detail()->input(port);
    const gr::thread::scoped_lock lock(*reader->mutex());
    return reader->done() && reader->items_available() == count;
}

/// Puts each tag on every output, at its own offset.
inline void pass_tags(gr::block& block, const std::vector<gr::tag_t>& tags, std::size_t outputs)
{
    for (unsigned port = 0; port < outputs; ++port) {
        for (const gr::tag_t& tag : tags) {
            block.detail()->add_item_tag(port, tag);
        }
    }
}

inline pmt::pmt_t dictionary(std::initializer_list<std::pair<const char*, pmt::pmt_t>> entries)
{
    pmt::pmt_t result = pmt::make_dict();
    for (const auto& [key, value] : entries) {
        result = pmt::dict_add(result, pmt::mp(key), value);
    }
    return result;
}

} // namespace gr::kalman::blocks
