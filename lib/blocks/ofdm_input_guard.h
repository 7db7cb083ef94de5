// SPDX-License-Identifier: GPL-3.0-or-later
// Makes any input safe for GNU Radio's OFDM synchroniser, which one NaN can stop for good, and
// which never lets go of the last samples: so bad samples become zeros, and zeros follow the end.
// It also drops tags that would pass for the receiver's own, such as a transmitter's lengths.
#pragma once

#include "blocks/block_support.h"

#include <gnuradio/io_signature.h>

namespace gr::kalman::blocks {

class OfdmInputGuard final : public gr::block
{
public:
    OfdmInputGuard(int tail, const std::vector<std::string>& own_keys)
        : gr::block("ofdm_input_guard", gr::io_signature::make(1, 1, sizeof(gr_complex)),
                    gr::io_signature::make(1, 1, sizeof(gr_complex))),
          d_tail(tail),
          d_own_keys(own_keys)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    bool start() override
    {
        d_left = d_tail;
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        required[0] = d_left > 0 && input_exhausted(*this, 0, 0) ? 0 : 1;
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        auto* output = static_cast<gr_complex*>(outputs[0]);
        if (input_exhausted(*this, 0, 0)) {
            const int count = std::min(room, d_left);
            std::fill_n(output, count, 0);
            d_left -= count;
            return count;
        }
        const int count = std::min(room, available[0]);
        const auto* input = static_cast<const gr_complex*>(inputs[0]);
        // The synchroniser's metric has the fourth power of a sample.
        std::transform(input, input + count, output, [](gr_complex x) {
            return std::abs(x.real()) + std::abs(x.imag()) < 1e7F ? x : 0;
        });
        get_tags_in_window(d_tags, 0, 0, count);
        for (const gr::tag_t& tag : d_tags) {
            if (std::count(d_own_keys.begin(), d_own_keys.end(), pmt::symbol_to_string(tag.key)) ==
                0) {
                add_item_tag(0, nitems_written(0) + tag.offset - nitems_read(0), tag.key,
                             tag.value);
            }
        }
        consume(0, count);
        return count;
    }

private:
    int d_tail;
    std::vector<std::string> d_own_keys;
    std::vector<gr::tag_t> d_tags;
    int d_left = 0;
};

} // namespace gr::kalman::blocks
