// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/kalman/iq_balancer.h>

#include "blocks/block_support.h"
#include "blocks/widely_linear_tags.h"
#include "widely_linear/balancer.h"

#include <gnuradio/io_signature.h>

#include <mutex>

namespace gr::kalman {
namespace blocks {

class IqBalancer final : public iq_balancer
{
public:
    explicit IqBalancer(bool hold)
        : gr::sync_block("iq_balancer", gr::io_signature::make(1, 1, sizeof(gr_complex)),
                         gr::io_signature::make(1, 1, sizeof(gr_complex)))
    {
        d_balancer.set_hold(hold);
        open_ports(*this);
    }

    iq_imbalance imbalance() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_balancer.imbalance();
    }

    void set_hold(bool hold) override
    {
        const std::lock_guard lock(d_mutex);
        d_balancer.set_hold(hold);
    }

    void reset() override
    {
        const std::lock_guard lock(d_mutex);
        d_balancer.reset();
    }

    // The estimate can still be read after the input has ended, so it is the next run that resets.
    bool stop() override
    {
        d_finished = input_exhausted(*this, 0, 0);
        return true;
    }

    bool start() override
    {
        if (d_finished) {
            reset();
        }
        return true;
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        const std::lock_guard lock(d_mutex);
        const std::uint64_t first = nitems_read(0);
        d_tags.read(*this, count);
        for (core::Index done = 0; done < count;) {
            const auto meaning = d_tags.meaning_at(first + done);
            if (meaning == RadioTags::Meaning::retune) {
                d_balancer.mark_retune();
            } else if (meaning == RadioTags::Meaning::gap) {
                d_balancer.mark_gap();
            }
            done +=
                d_balancer.process(static_cast<const gr_complex*>(inputs[0]) + done,
                                   static_cast<core::Index>(d_tags.next_offset() - first) - done,
                                   static_cast<gr_complex*>(outputs[0]) + done);
            if (d_balancer.updated()) {
                publish(first + done);
            }
        }
        return count;
    }

private:
    static constexpr core::Index status_interval_blocks = 16;

    void publish(std::uint64_t sample)
    {
        const core::Index blocks = d_balancer.blocks();
        if (blocks % status_interval_blocks != 0 && status_interval_blocks % blocks != 0) {
            return;
        }
        const iq_imbalance now = d_balancer.imbalance();
        message_port_pub(
            pmt::mp("status"),
            dictionary(
                { { "sample", pmt::from_uint64(sample) },
                  { "blocks", pmt::from_uint64(blocks) },
                  { "gain_error_db", pmt::from_double(now.gain_error_db) },
                  { "phase_error_deg", pmt::from_double(now.phase_error_deg) },
                  { "image_rejection_db", pmt::from_double(now.image_rejection_db) },
                  { "corrected_rejection_db", pmt::from_double(now.corrected_rejection_db) } }));
    }

    mutable std::mutex d_mutex;
    widely_linear::Balancer d_balancer;
    TagCursor d_tags;
    bool d_finished = false;
};

} // namespace blocks

iq_balancer::sptr iq_balancer::make(bool hold)
{
    return gnuradio::make_block_sptr<blocks::IqBalancer>(hold);
}

} // namespace gr::kalman
