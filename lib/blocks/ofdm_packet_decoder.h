// SPDX-License-Identifier: GPL-3.0-or-later
// Turns the estimator's bit ratios into a packet's bytes, CRC included, and mends it if it can.
// GNU Radio 3.10.5's repack_bits_bb cannot serve: after a packet of 3-bit or 6-bit symbols that
// ends within one, it garbles the next. A mended packet gets the tag ofdm_repaired_bits.
#pragma once

#include "ofdm/carrier_plan.h"
#include "ofdm/packet_repair.h"

#include <gnuradio/digital/lfsr.h>
#include <gnuradio/io_signature.h>
#include <gnuradio/tagged_stream_block.h>

#include <boost/crc.hpp>

namespace gr::kalman::blocks {

class OfdmPacketDecoder final : public gr::tagged_stream_block
{
public:
    struct Settings {
        int bits; ///< per carrier
        gr::digital::lfsr scrambler;
        bool mend;
        std::string packet_key; ///< counts carriers on the input, and bytes on the output
        std::string frame_key;
    };

    OfdmPacketDecoder(const ofdm_settings& plan, const Settings& settings)
        : gr::tagged_stream_block(
              "ofdm_packet_decoder",
              gr::io_signature::make(1, 1, plan.fft_len * settings.bits * int{ sizeof(float) }),
              gr::io_signature::make(1, 1, 1), settings.frame_key),
          d_plan(plan),
          d_settings(settings),
          d_packet_key(pmt::mp(settings.packet_key))
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    int calculate_output_stream_length(const gr_vector_int& symbols) override
    {
        return std::min(symbols[0] * static_cast<int>(d_plan.fft_len()) * d_settings.bits / 8,
                        longest_bytes);
    }

    void update_length_tags(int bytes, int /*ports*/) override
    {
        add_item_tag(0, nitems_written(0), d_packet_key, pmt::from_long(bytes));
    }

    int work(int /*room*/, gr_vector_int& symbols, gr_vector_const_void_star& inputs,
             gr_vector_void_star& outputs) override
    {
        get_tags_in_window(d_tags, 0, 0, symbols[0]);
        read_ratios(static_cast<const float*>(inputs[0]), symbols[0]);
        const auto bytes = static_cast<int>(d_ratios.size() / 8);
        if (bytes <= crc_bytes) {
            return 0;
        }
        auto* packet = static_cast<std::uint8_t*>(outputs[0]);
        std::fill_n(packet, bytes, 0);
        d_settings.scrambler.reset();
        for (int bit = 0; bit < 8 * bytes; ++bit) {
            packet[bit / 8] |= ((d_ratios[bit] > 0) ^ d_settings.scrambler.next_bit()) << bit % 8;
            d_ratios[bit] = std::abs(d_ratios[bit]);
        }
        const std::uint32_t wrong = d_settings.mend ? syndrome(packet, bytes) : 0;
        if (const int flipped = ofdm::repair_packet(packet, d_ratios, wrong)) {
            add_item_tag(0, nitems_written(0), pmt::mp("ofdm_repaired_bits"),
                         pmt::from_long(flipped));
        }
        for (const gr::tag_t& tag : d_tags) {
            if (!pmt::eq(tag.key, d_packet_key) &&
                !pmt::eq(tag.key, pmt::mp(d_settings.frame_key))) {
                add_item_tag(0, nitems_written(0), tag.key, tag.value);
            }
        }
        return bytes;
    }

private:
    static constexpr int crc_bytes = 4;
    static constexpr int longest_bytes = 4095;

    static std::uint32_t syndrome(const std::uint8_t* packet, int bytes)
    {
        boost::crc_32_type crc;
        crc.process_bytes(packet, bytes - crc_bytes);
        std::uint32_t result = crc.checksum();
        for (int k = 0; k < crc_bytes; ++k) {
            result ^= std::uint32_t{ packet[bytes - crc_bytes + k] } << 8 * k;
        }
        return result;
    }

    /// In the order sent, which is from the least significant bit of a symbol.
    void read_ratios(const float* ratios, int symbols)
    {
        const int bits = d_settings.bits;
        d_ratios.clear();
        for (int n = 0; n < symbols; ++n) {
            for (const auto lane : d_plan.data_lanes(n)) {
                const float* cell = ratios + (n * d_plan.fft_len() + d_plan.bin(lane)) * bits;
                for (int bit = bits - 1; bit >= 0; --bit) {
                    d_ratios.push_back(cell[bit]);
                }
            }
        }
        std::size_t sent = 0;
        for (const gr::tag_t& tag : d_tags) {
            sent = pmt::eq(tag.key, d_packet_key) ? pmt::to_long(tag.value) * bits : sent;
        }
        d_ratios.resize(std::min(sent, d_ratios.size()) / 8 * 8);
    }

    ofdm::CarrierPlan d_plan;
    Settings d_settings;
    pmt::pmt_t d_packet_key;
    std::vector<gr::tag_t> d_tags;
    std::vector<float> d_ratios;
};

} // namespace gr::kalman::blocks
