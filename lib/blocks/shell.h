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

inline pmt::pmt_t dictionary(std::initializer_list<std::pair<const char*, pmt::pmt_t>> entries)
{
    pmt::pmt_t result = pmt::make_dict();
    for (const auto& [key, value] : entries) {
        result = pmt::dict_add(result, pmt::mp(key), value);
    }
    return result;
}

} // namespace gr::kalman::blocks
