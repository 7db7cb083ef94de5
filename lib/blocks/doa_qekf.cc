// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/kalman/doa_qekf.h>

#include "blocks/block_support.h"
#include "blocks/radio_tags.h"
#include "doa/qekf.h"

#include <gnuradio/io_signature.h>

#include <mutex>

namespace gr::kalman {
namespace blocks {

class DoaQekf final : public Resettable<doa_qekf>
{
public:
    DoaQekf(const doa::Qekf& filter, int elements, int sources)
        : gr::sync_block("doa_qekf", gr::io_signature::make(elements, elements, sizeof(gr_complex)),
                         gr::io_signature::make(1, 2 * sources, sizeof(float))),
          d_filter(filter)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    void reset() override
    {
        const std::lock_guard lock(d_mutex);
        d_filter.restart();
    }

    void set_noise_power(double noise_power) override
    {
        const std::lock_guard lock(d_mutex);
        d_filter.set_noise_power(noise_power);
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        const std::lock_guard lock(d_mutex);
        const std::uint64_t first = nitems_read(0);
        const auto sources = static_cast<std::size_t>(d_filter.state().size());
        get_tags_in_range(d_tags, 0, first, first + count);
        auto tag = d_tags.begin();
        for (int n = 0; n < count; ++n) {
            for (; tag != d_tags.end() && tag->offset <= first + n; ++tag) {
                take_tag(*tag, static_cast<int>(outputs.size()));
            }
            std::array<doa::Complex, doa::max_elements> snapshot;
            for (std::size_t m = 0; m < inputs.size(); ++m) {
                snapshot[m] = static_cast<const gr_complex*>(inputs[m])[n];
            }
            d_filter.step(snapshot.data());
            const doa::PerSource sigma = d_filter.covariance().diagonal().cwiseMax(0).cwiseSqrt();
            for (std::size_t port = 0; port < outputs.size(); ++port) {
                const auto& values = port < sources ? d_filter.state() : sigma;
                static_cast<float*>(outputs[port])[n] = static_cast<float>(values[port % sources]);
            }
            if ((first + n) % status_interval == 0) {
                message_port_pub(
                    pmt::mp("status"),
                    dictionary({ { "snapshot", pmt::from_uint64(first + n) },
                                 { "state", pmt::init_f64vector(sources, d_filter.state().data()) },
                                 { "sigma", pmt::init_f64vector(sources, sigma.data()) } }));
            }
        }
        return count;
    }

private:
    static constexpr std::uint64_t status_interval = 4096;

    void take_tag(const gr::tag_t& tag, int outputs)
    {
        const auto meaning = d_radio_tags.read(tag);
        if (meaning == RadioTags::Meaning::retune) {
            d_filter.restart();
        } else if (meaning == RadioTags::Meaning::gap && tag.offset > 0) {
            d_filter.mark_gap();
        }
        for (int port = 0; port < outputs; ++port) {
            add_item_tag(port, tag);
        }
    }

    std::mutex d_mutex;
    doa::Qekf d_filter;
    RadioTags d_radio_tags;
    std::vector<gr::tag_t> d_tags;
};

} // namespace blocks

doa_qekf::sptr doa_qekf::make(const doa_qekf_settings& settings)
{
    const doa::Qekf filter(settings);
    return gnuradio::make_block_sptr<blocks::DoaQekf>(filter, static_cast<int>(filter.elements()),
                                                      static_cast<int>(filter.state().size()));
}

} // namespace gr::kalman
