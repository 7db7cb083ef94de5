// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/kalman/ofdm_estimator.h>

#include "blocks/block_support.h"
#include "blocks/ofdm_frames.h"
#include "core/checks.h"

#include <gnuradio/io_signature.h>

#include <cstring>
#include <mutex>

namespace gr::kalman {
namespace blocks {

class OfdmEstimator final : public Resettable<ofdm_estimator>
{
public:
    using Index = core::Index;

    OfdmEstimator(std::unique_ptr<ofdm::Tracker> tracker, const ofdm_estimator_settings& settings)
        : gr::block("ofdm_estimator", gr::io_signature::make(1, 1, item_sizes(*tracker)[0]),
                    gr::io_signature::makev(1, 5, item_sizes(*tracker))),
          d_tracker(std::move(tracker)),
          d_settings(settings),
          d_frame(d_tracker->plan(), settings),
          d_item_sizes(item_sizes(*d_tracker))
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    void reset() override
    {
        const std::lock_guard lock(d_mutex);
        d_tracker->forget();
    }

    void set_horizon(int horizon) override
    {
        const std::lock_guard lock(d_mutex);
        d_settings.horizon = ofdm::checked_horizon(horizon);
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        // Asking for nothing is the only way to be called once the input has ended.
        const bool has_tail = d_frame.symbols() > 0 && input_exhausted(*this, 0, 0);
        required[0] = d_written < d_ready || has_tail ? 0 : 1;
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const std::lock_guard lock(d_mutex);
        if (d_written == d_ready) {
            gather(static_cast<const gr_complex*>(inputs[0]), available[0]);
            if (d_frame.is_whole()) {
                track(outputs.size());
            }
        }
        const Index count = std::min<Index>(room, d_ready - d_written);
        for (std::size_t port = 0; count > 0 && port < outputs.size(); ++port) {
            const auto* results = reinterpret_cast<const char*>(d_results[port].data());
            std::memcpy(outputs[port], results + d_written * d_item_sizes[port],
                        count * d_item_sizes[port]);
        }
        d_written += count;
        return static_cast<int>(count);
    }

private:
    static std::vector<int> item_sizes(const ofdm::Tracker& tracker)
    {
        const auto reals = static_cast<int>(tracker.plan().fft_len() * sizeof(float));
        return { 2 * reals, 2 * reals, reals, 2 * reals,
                 static_cast<int>(tracker.bits_per_symbol()) * reals };
    }

    void gather(const gr_complex* input, int count)
    {
        if (count == 0 && input_exhausted(*this, 0, 0)) {
            d_frame.cut_short();
        }
        const std::uint64_t first = nitems_read(0);
        get_tags_in_range(d_tags, 0, first, first + count);
        auto tag = d_tags.cbegin();
        int taken = 0;
        while (taken < count && !d_frame.is_whole()) {
            const auto end = std::find_if(tag, d_tags.cend(), [&](const gr::tag_t& each) {
                return each.offset > first + taken;
            });
            taken += d_frame.add(input + taken * d_tracker->plan().fft_len(), tag, end) ? 1 : 0;
            tag = end;
        }
        consume(0, taken);
    }

    void track(std::size_t ports)
    {
        d_ready = d_frame.symbols();
        d_written = 0;
        std::array<gr_complex*, 5> to{};
        for (std::size_t port = 0; port < ports; ++port) {
            d_results[port].resize((d_ready * d_item_sizes[port] + 7) / sizeof(gr_complex));
            to[port] = d_results[port].data();
        }
        const ofdm::Outputs outputs{ to[0],
                                     true,
                                     d_settings.horizon,
                                     to[1],
                                     reinterpret_cast<float*>(to[2]),
                                     to[3],
                                     reinterpret_cast<float*>(to[4]) };
        heed_radio(d_frame.tags(), d_radio_tags, *d_tracker);
        std::vector<std::pair<pmt::pmt_t, pmt::pmt_t>> own_tags;
        if (d_frame.is_stray()) {
            d_tracker->skip(d_frame.bins(), d_ready, outputs);
            if (!std::exchange(d_has_warned, true)) {
                d_logger->warn("symbols with no usable '{}' tag come out as zeros: check the "
                               "length tag key, or set a fixed frame length",
                               d_settings.frame_length_tag_key);
            }
        } else {
            const pmt::pmt_t report =
                status(d_tracker->process(d_frame.bins(), d_ready, d_frame.taps(), outputs));
            message_port_pub(pmt::mp("status"), report);
            own_tags = d_frame.own_tags(d_tracker->last_channel());
            own_tags.emplace_back(pmt::mp("ofdm_status"), report);
        }
        for (unsigned port = 0; port < ports; ++port) {
            for (const auto& [key, value] : own_tags) {
                add_item_tag(port, nitems_written(port), key, value);
            }
        }
        pass_tags(*this, d_frame.tags(), ports);
        d_frame.clear();
    }

    pmt::pmt_t status(const ofdm::Report& report)
    {
        const double offset = report.carrier_offset + static_cast<double>(d_frame.carrier_offset());
        pmt::pmt_t result = dictionary({ { "item", pmt::from_uint64(nitems_written(0)) },
                                         { "symbols", pmt::from_long(d_ready) },
                                         { "signal", pmt::from_bool(report.signal) },
                                         { "snr_db", pmt::from_double(report.snr_db) },
                                         { "doppler", pmt::from_double(report.doppler) },
                                         { "delay_spread", pmt::from_double(report.delay_spread) },
                                         { "carrier_offset", pmt::from_double(offset) } });
        if (const auto rate = d_settings.sample_rate) {
            const auto fft_len = static_cast<double>(d_tracker->plan().fft_len());
            const double period = fft_len + static_cast<double>(d_tracker->plan().cp_len());
            for (const auto& [key, value] :
                 { std::pair("doppler_hz", report.doppler * *rate / period),
                   std::pair("delay_spread_s", report.delay_spread / *rate),
                   std::pair("carrier_offset_hz", offset * *rate / fft_len) }) {
                result = pmt::dict_add(result, pmt::mp(key), pmt::from_double(value));
            }
        }
        return result;
    }

    std::mutex d_mutex;
    std::unique_ptr<ofdm::Tracker> d_tracker;
    ofdm_estimator_settings d_settings;
    OfdmFrames d_frame;
    RadioTags d_radio_tags;
    std::vector<int> d_item_sizes;
    std::array<std::vector<gr_complex>, 5> d_results; ///< some hold pairs of floats
    std::vector<gr::tag_t> d_tags;
    Index d_ready = 0;
    Index d_written = 0;
    bool d_has_warned = false;
};

} // namespace blocks

ofdm_estimator::sptr ofdm_estimator::make(const ofdm_settings& plan,
                                          const ofdm_estimator_settings& settings)
{
    const ofdm::CarrierPlan carriers(plan);
    ofdm::checked_horizon(settings.horizon);
    core::require_range("sample_rate", settings.sample_rate.value_or(1), 1e-3, 1e12);
    core::require_range("fixed_frame_len", settings.fixed_frame_len,
                        settings.frame_length_tag_key.empty() ? 1 : 0,
                        static_cast<double>(ofdm::max_frame_cells / carriers.fft_len()),
                        "0 reads it from the tag frame_length_tag_key");
    return gnuradio::make_block_sptr<blocks::OfdmEstimator>(std::make_unique<ofdm::Tracker>(plan),
                                                            settings);
}

} // namespace gr::kalman
