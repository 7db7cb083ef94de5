// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/kalman/multipath_estimator.h>

#include "blocks/multipath_block_base.h"
#include "multipath/paper/estimator.h"

#include <gnuradio/io_signature.h>

namespace gr::kalman {
namespace blocks {

class MultipathEstimator final : public multipath_estimator, public MultipathBlockBase
{
public:
    explicit MultipathEstimator(multipath::Estimator estimator)
        : gr::block("multipath_estimator",
                    gr::io_signature::make(
                        1, 1, estimator.passband() ? sizeof(float) : sizeof(gr_complex)),
                    output_signature(estimator.paths())),
          d_estimator(std::move(estimator))
    {
        open_ports(*this);
    }

    void reset() override
    {
        const std::lock_guard lock(d_mutex);
        d_estimator.restart();
        d_waiting = 0;
    }

    void set_noise_power(double noise_power) override
    {
        const std::lock_guard lock(d_mutex);
        d_estimator.set_noise_power(noise_power);
    }

private:
    using Estimate = multipath::PathEstimate;
    static constexpr Index status_interval = 4096;
    static constexpr std::array<double Estimate::*, 5> real_outputs{
        &Estimate::envelope, &Estimate::phase, &Estimate::envelope_variance,
        &Estimate::phase_variance, &Estimate::log_likelihood_ratio
    };

    static gr::io_signature::sptr output_signature(Index paths)
    {
        std::vector<int> sizes(real_outputs.size(), static_cast<int>(paths * sizeof(float)));
        sizes.push_back(static_cast<int>(paths * sizeof(gr_complex)));
        return gr::io_signature::makev(1, static_cast<int>(sizes.size()), sizes);
    }

    static float narrowed(double value) { return std::clamp(value, -3e38, 3e38); }

    Index wanted() const override { return d_estimator.interval() - d_waiting; }
    Index waiting() const override { return d_waiting; }
    void interrupt(RadioTags::Meaning /*meaning*/) override { d_estimator.forget(); }

    void start_afresh() override
    {
        d_estimator.restart();
        d_next_status = 0;
    }

    void take(const void* input, Index first, Index count) override
    {
        for (Index n = first; n < first + count; ++n) {
            d_estimator.step(d_estimator.passband() ? static_cast<const float*>(input)[n]
                                                    : static_cast<const gr_complex*>(input)[n]);
        }
        d_waiting += count;
    }

    void end_run(const gr_vector_void_star& outputs, Index place) override
    {
        d_waiting = 0;
        const auto& estimates = d_estimator.estimates();
        for (std::size_t port = 0; port < outputs.size(); ++port) {
            Index item = place * d_estimator.paths();
            for (const Estimate& path : estimates) {
                if (port < real_outputs.size()) {
                    static_cast<float*>(outputs[port])[item++] = narrowed(path.*real_outputs[port]);
                } else {
                    static_cast<gr_complex*>(outputs[port])[item++] = {
                        narrowed(path.gain.real()), narrowed(path.gain.imag())
                    };
                }
            }
        }
        if (d_consumed >= d_next_status) {
            d_next_status = d_consumed + status_interval;
            publish(estimates);
        }
    }

    void publish(const std::vector<Estimate>& estimates)
    {
        const auto column = [&](double Estimate::*member) {
            std::vector<double> values;
            for (const Estimate& path : estimates) {
                values.push_back(path.*member);
            }
            return pmt::init_f64vector(values.size(), values);
        };
        message_port_pub(
            pmt::mp("status"),
            dictionary({ { "sample", pmt::from_uint64(d_consumed - 1) },
                         { "envelope", column(&Estimate::envelope) },
                         { "phase", column(&Estimate::phase) },
                         { "log_likelihood_ratio", column(&Estimate::log_likelihood_ratio) } }));
    }

    multipath::Estimator d_estimator;
    Index d_waiting = 0;
    Index d_next_status = 0;
};

} // namespace blocks

multipath_estimator::sptr multipath_estimator::make(const multipath_estimator_settings& settings)
{
    return gnuradio::make_block_sptr<blocks::MultipathEstimator>(multipath::Estimator(settings));
}

} // namespace gr::kalman
