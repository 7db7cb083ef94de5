// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/kalman/fm_separator.h>

#include "blocks/fm_block_base.h"
#include "fm/columns.h"

#include <gnuradio/io_signature.h>

namespace gr::kalman {
namespace blocks {

class FmSeparator final : public fm_separator, public FmBlockBase
{
public:
    FmSeparator(const fm::Plan& plan, bool iq_outputs, bool variance_outputs)
        : gr::block("fm_separator", gr::io_signature::make(1, 1, sizeof(gr_complex)),
                    output_signature(plan.transmitters, iq_outputs, variance_outputs)),
          FmBlockBase(plan, false),
          d_iq_outputs(iq_outputs),
          d_variance_outputs(variance_outputs),
          d_nothing(fm::empty_estimate(plan))
    {
    }

private:
    static gr::io_signature::sptr output_signature(int transmitters, bool iq, bool variance)
    {
        std::vector<int> sizes(transmitters, sizeof(float));
        sizes.insert(sizes.end(), iq ? transmitters : 0, sizeof(gr_complex));
        sizes.insert(sizes.end(), variance ? transmitters : 0, sizeof(float));
        const auto ports = static_cast<int>(sizes.size());
        return gr::io_signature::makev(ports, ports, sizes);
    }

    int slot_of(int port) const override { return port % d_receiver.plan().transmitters; }

    void write(Index first, Index count, const gr_vector_void_star& outputs, Index place) override
    {
        const fm::Estimate* estimates = first < 0 ? &d_nothing : &d_receiver.estimates()[first];
        const int transmitters = d_receiver.plan().transmitters;
        for (int slot = 0; slot < transmitters; ++slot) {
            const int iq_port = transmitters + slot;
            const int variance_port = d_iq_outputs ? transmitters + iq_port : iq_port;
            fm::write_columns(
                estimates, count, slot, static_cast<float*>(outputs[slot]) + place,
                d_variance_outputs ? static_cast<float*>(outputs[variance_port]) + place : nullptr,
                d_iq_outputs ? static_cast<gr_complex*>(outputs[iq_port]) + place : nullptr);
        }
    }

    const bool d_iq_outputs;
    const bool d_variance_outputs;
    const fm::Estimate d_nothing;
};

} // namespace blocks

fm_separator::sptr fm_separator::make(const fm_settings& settings, bool iq_outputs,
                                      bool variance_outputs)
{
    return gnuradio::make_block_sptr<blocks::FmSeparator>(fm::Plan(settings), iq_outputs,
                                                          variance_outputs);
}

} // namespace gr::kalman
