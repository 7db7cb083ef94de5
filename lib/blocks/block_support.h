// SPDX-License-Identifier: GPL-3.0-or-later
// Small things that the blocks of every family need.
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

/// Opens the ports "status" and "reset", which every tracker has.
template <typename Block>
void open_ports(Block& block)
{
    block.message_port_register_out(pmt::mp("status"));
    block.message_port_register_in(pmt::mp("reset"));
    block.set_msg_handler(pmt::mp("reset"), [&block](const pmt::pmt_t&) { block.reset(); });
}

/// The ports of a block whose reset() is all it takes to start afresh. It does so when the
/// flowgraph ran to its end, and goes on when that was only paused.
template <typename Interface>
class Resettable : public Interface
{
public:
    Resettable() { open_ports(*this); }

    bool stop() override
    {
        if (input_exhausted(*this, 0, 0)) {
            this->reset();
        }
        return true;
    }
};

/// 0 unless `value` is a number within the range.
inline std::int64_t whole_number(const pmt::pmt_t& value, std::int64_t low, std::int64_t high)
{
    const bool is_number = pmt::is_integer(value) || pmt::is_real(value);
    const double number = pmt::is_uint64(value) ? static_cast<double>(pmt::to_uint64(value))
                          : is_number           ? pmt::to_double(value)
                                                : 0;
    return number >= low && number <= high ? static_cast<std::int64_t>(number) : 0;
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
