// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/kalman/multipath_sounder.h>

#include "blocks/multipath_block_base.h"
#include "core/checks.h"
#include "multipath/sounder.h"

#include <gnuradio/io_signature.h>

namespace gr::kalman {
namespace blocks {

class MultipathSounder final : public multipath_sounder, public MultipathBlockBase
{
public:
    MultipathSounder(const multipath_sounder_settings& settings, int outputs)
        : gr::block("multipath_sounder", gr::io_signature::make(1, 1, sizeof(gr_complex)),
                    output_signature(outputs)),
          d_sounder(std::make_unique<multipath::Sounder>(settings)),
          d_outputs(outputs),
          d_output_rate_hz(settings.sample_rate / static_cast<double>(d_sounder->period())),
          d_response(d_sounder->response_length()),
          d_profile(d_sounder->profile_length())
    {
        open_ports(*this);
        message_port_register_out(d_paths_port);
    }

    double output_rate() const override { return d_output_rate_hz; }

    void reset() override
    {
        const std::lock_guard lock(d_mutex);
        d_sounder->mark_retune();
    }

    void set_false_alarm_rate(double false_alarm_rate) override
    {
        const std::lock_guard lock(d_mutex);
        d_sounder->set_false_alarm_rate(false_alarm_rate);
    }

private:
    static constexpr double status_interval_s = 0.05;

    static gr::io_signature::sptr output_signature(int outputs)
    {
        std::vector<int> sizes;
        for (const int size : { sizeof(float), sizeof(gr_complex), sizeof(float) }) {
            sizes.insert(sizes.end(), outputs, size);
        }
        return gr::io_signature::makev(0, static_cast<int>(sizes.size()), sizes);
    }

    Index wanted() const override { return d_sounder->period() - waiting(); }
    Index waiting() const override { return d_sounder->waiting(); }

    void take(const void* input, Index first, Index count) override
    {
        d_sounder->feed(static_cast<const gr_complex*>(input) + first, count);
    }

    void interrupt(RadioTags::Meaning meaning) override
    {
        if (meaning == RadioTags::Meaning::retune) {
            d_logger->info("retuned at input sample {}: the paths end", d_consumed);
            d_sounder->mark_retune();
        } else {
            d_sounder->mark_gap();
        }
    }

    void start_afresh() override
    {
        d_sounder = std::make_unique<multipath::Sounder>(d_sounder->settings());
        d_periods = 0;
        d_next_status_s = 0;
    }

    void end_run(const gr_vector_void_star& outputs, Index place) override
    {
        d_sounder->end_period();
        const auto& paths = d_sounder->paths();
        for (int port = 0; port < static_cast<int>(outputs.size()); ++port) {
            const auto path = std::find_if(paths.begin(), paths.end(), [&](const auto& one) {
                return one.slot == port % d_outputs;
            });
            const bool present = path != paths.end();
            if (port < d_outputs) {
                static_cast<float*>(outputs[port])[place] = present ? path->delay : -1;
            } else if (port < 2 * d_outputs) {
                static_cast<gr_complex*>(outputs[port])[place] = present ? path->gain : 0;
            } else {
                static_cast<float*>(outputs[port])[place] = present ? path->gain_sigma : 0;
            }
        }
        publish((static_cast<double>(d_periods++) + 0.5) / d_output_rate_hz);
    }

    void publish(double time_s)
    {
        const bool status_due = time_s >= d_next_status_s;
        if (!status_due && pmt::is_null(message_subscribers(d_paths_port))) {
            return;
        }
        pmt::pmt_t message = describe(time_s);
        message_port_pub(d_paths_port, message);
        if (status_due) {
            d_next_status_s = time_s + status_interval_s;
            d_sounder->write_profile(d_profile.data());
            put(message, "profile", pmt::init_f32vector(d_profile.size(), d_profile.data()));
            put(message, "profile_step", pmt::from_double(d_sounder->profile_step()));
            message_port_pub(pmt::mp("status"), message);
        }
    }

    /// Unlike dict_add, this does not search the dictionary first.
    static void put(pmt::pmt_t& message, const char* key, const pmt::pmt_t& value)
    {
        message = pmt::acons(pmt::mp(key), value, message);
    }

    template <typename Item, typename Member>
    std::vector<Item> column(Member multipath::PathReport::*member) const
    {
        std::vector<Item> values;
        values.reserve(d_sounder->paths().size());
        for (const auto& path : d_sounder->paths()) {
            values.push_back(static_cast<Item>(path.*member));
        }
        return values;
    }

    pmt::pmt_t describe(double time_s)
    {
        using multipath::PathReport;
        const std::size_t count = d_sounder->paths().size();
        pmt::pmt_t message = pmt::make_dict();
        d_sounder->write_response(d_response.data());
        put(message, "response", pmt::init_c32vector(d_response.size(), d_response.data()));
        for (const auto& [name, member] : multipath::channel_fields) {
            put(message, name, pmt::from_double(d_sounder->channel().*member));
        }
        for (const auto& [name, member] : multipath::path_fields) {
            put(message, name, pmt::init_f64vector(count, column<double>(member)));
        }
        put(message, "gain", pmt::init_c32vector(count, column<gr_complex>(&PathReport::gain)));
        put(message, "output", pmt::init_s32vector(count, column<std::int32_t>(&PathReport::slot)));
        put(message, "id", pmt::init_s32vector(count, column<std::int32_t>(&PathReport::id)));
        put(message, "period", pmt::from_long(d_sounder->period()));
        put(message, "sample_rate", pmt::from_double(d_sounder->settings().sample_rate));
        put(message, "time_s", pmt::from_double(time_s));
        return message;
    }

    std::unique_ptr<multipath::Sounder> d_sounder;
    const int d_outputs;
    const double d_output_rate_hz;
    const pmt::pmt_t d_paths_port = pmt::mp("paths");
    std::vector<gr_complex> d_response;
    std::vector<float> d_profile;
    Index d_periods = 0;
    double d_next_status_s = 0;
};

} // namespace blocks

multipath_sounder::sptr multipath_sounder::make(const multipath_sounder_settings& settings,
                                                int outputs)
{
    core::require_range("outputs", outputs, 1, 16);
    return gnuradio::make_block_sptr<blocks::MultipathSounder>(settings, outputs);
}

} // namespace gr::kalman
