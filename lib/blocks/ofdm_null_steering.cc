// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/kalman/ofdm_null_steering.h>

#include "blocks/block_support.h"
#include "ofdm/null_steering.h"

#include <gnuradio/io_signature.h>

#include <mutex>

namespace gr::kalman {
namespace blocks {

class OfdmNullSteering final : public ofdm_null_steering
{
public:
    OfdmNullSteering(const ofdm::NullSteering& steering, int antennas, int bytes)
        : gr::sync_block("ofdm_null_steering",
                         gr::io_signature::make(2 * antennas + 1, 2 * antennas + 1, bytes),
                         gr::io_signature::make(antennas, antennas, bytes)),
          d_steering(steering),
          d_shielded(antennas * steering.settings().carriers),
          d_wanted(d_shielded.size()),
          d_weights(d_shielded.size())
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    void set_carrier_offset(double carrier_offset) override
    {
        const std::lock_guard lock(d_mutex);
        ofdm_null_steering_settings settings = d_steering.settings();
        settings.carrier_offset = carrier_offset;
        d_steering = ofdm::NullSteering(settings);
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        const std::lock_guard lock(d_mutex);
        get_tags_in_window(d_tags, 0, 0, count);
        pass_tags(*this, d_tags, outputs.size());
        const std::size_t antennas = outputs.size();
        const std::size_t carriers = d_weights.size() / antennas;
        for (std::size_t row = 0; row < count * carriers; row += carriers) {
            const auto input = [&](std::size_t port, std::size_t carrier) {
                return std::complex<double>(
                    static_cast<const gr_complex*>(inputs[port])[row + carrier]);
            };
            for (std::size_t k = 0; k < d_weights.size(); ++k) {
                d_shielded[k] = input(1 + k % antennas, k / antennas);
                d_wanted[k] = input(1 + antennas + k % antennas, k / antennas);
            }
            d_steering.weigh(d_shielded.data(), d_wanted.data(), d_weights.data());
            for (std::size_t k = 0; k < d_weights.size(); ++k) {
                const auto symbol = input(0, k / antennas);
                static_cast<gr_complex*>(outputs[k % antennas])[row + k / antennas] =
                    gr_complex(std::norm(symbol) < 1e76 ? symbol * d_weights[k] : 0);
            }
        }
        return count;
    }

private:
    std::mutex d_mutex;
    ofdm::NullSteering d_steering;
    std::vector<std::complex<double>> d_shielded;
    std::vector<std::complex<double>> d_wanted;
    std::vector<std::complex<double>> d_weights;
    std::vector<gr::tag_t> d_tags;
};

} // namespace blocks

ofdm_null_steering::sptr ofdm_null_steering::make(const ofdm_null_steering_settings& settings)
{
    const ofdm::NullSteering steering(settings);
    return gnuradio::make_block_sptr<blocks::OfdmNullSteering>(
        steering, settings.antennas, settings.carriers * static_cast<int>(sizeof(gr_complex)));
}

} // namespace gr::kalman
