// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/kalman/ofdm_ar_estimator.h>

#include "blocks/block_support.h"
#include "blocks/radio_tags.h"
#include "ofdm/paper/ar_estimator.h"

#include <gnuradio/io_signature.h>

#include <mutex>

namespace gr::kalman {
namespace blocks {

class OfdmArEstimator final : public Resettable<ofdm_ar_estimator>
{
public:
    OfdmArEstimator(ofdm::ArEstimator estimator, int bytes)
        : gr::sync_block("ofdm_ar_estimator", gr::io_signature::make(2, 2, bytes),
                         gr::io_signature::makev(1, 4, { bytes, bytes, bytes, bytes / 2 })),
          d_estimator(std::move(estimator)),
          d_received(d_estimator.carriers()),
          d_sent(d_received.size())
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    void reset() override
    {
        const std::lock_guard lock(d_mutex);
        d_estimator.restart();
    }

    void set_noise_power(double noise_power) override
    {
        const std::lock_guard lock(d_mutex);
        d_estimator.set_noise_power(noise_power);
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        const std::lock_guard lock(d_mutex);
        const std::uint64_t first = nitems_read(0);
        const std::size_t carriers = d_received.size();
        get_tags_in_range(d_tags, 0, first, first + count);
        pass_tags(*this, d_tags, outputs.size());
        auto tag = d_tags.begin();
        for (int n = 0; n < count; ++n) {
            for (; tag != d_tags.end() && tag->offset <= first + n; ++tag) {
                if (d_radio_tags.read(*tag) != RadioTags::Meaning::nothing) {
                    d_estimator.restart();
                }
            }
            const std::size_t row = n * carriers;
            std::copy_n(static_cast<const gr_complex*>(inputs[0]) + row, carriers, &d_received[0]);
            std::copy_n(static_cast<const gr_complex*>(inputs[1]) + row, carriers, &d_sent[0]);
            const auto& result = d_estimator.step(d_received.data(), d_sent.data());
            const std::array streams{ &result.estimate, &result.prediction, &result.symbols };
            for (std::size_t port = 0; port < std::min(outputs.size(), streams.size()); ++port) {
                std::copy_n(streams[port]->data(), carriers,
                            static_cast<gr_complex*>(outputs[port]) + row);
            }
            if (outputs.size() > streams.size()) {
                std::copy_n(result.variance.data(), carriers,
                            static_cast<float*>(outputs.back()) + row);
            }
            if ((first + n + 1) % status_interval == 0) {
                const std::vector<double> a = d_estimator.coefficients();
                message_port_pub(
                    pmt::mp("status"),
                    dictionary({ { "item", pmt::from_uint64(first + n) },
                                 { "process_noise", pmt::from_double(d_estimator.process_noise()) },
                                 { "coefficients", pmt::init_f64vector(a.size(), a) } }));
            }
        }
        return count;
    }

private:
    static constexpr std::uint64_t status_interval = 256;

    std::mutex d_mutex;
    ofdm::ArEstimator d_estimator;
    std::vector<std::complex<double>> d_received;
    std::vector<std::complex<double>> d_sent;
    RadioTags d_radio_tags;
    std::vector<gr::tag_t> d_tags;
};

} // namespace blocks

ofdm_ar_estimator::sptr ofdm_ar_estimator::make(const ofdm_ar_estimator_settings& settings)
{
    ofdm::ArEstimator estimator(settings);
    return gnuradio::make_block_sptr<blocks::OfdmArEstimator>(
        std::move(estimator), settings.carriers * static_cast<int>(sizeof(gr_complex)));
}

} // namespace gr::kalman
