// SPDX-License-Identifier: GPL-3.0-or-later
// Makes any input safe for GNU Radio's OFDM synchroniser, which one NaN can stop for good, and
// which never lets go of the last samples: so bad samples become zeros, and zeros follow the end.
#pragma once

#include "blocks/shell.h"

#include <gnuradio/io_signature.h>

namespace gr::kalman::blocks {

class OfdmInputGuard final : public gr::block
{
public:
    explicit OfdmInputGuard(int tail)
        : gr::block("ofdm_input_guard", gr::io_signature::make(1, 1, sizeof(gr_complex)),
                    gr::io_signature::make(1, 1, sizeof(gr_complex))),
          d_tail(tail)
    {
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
        consume(0, count);
        return count;
    }

private:
    int d_tail;
    int d_left = 0;
};

} // namespace gr::kalman::blocks
