// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/kalman/fm_receiver.h>

#include "blocks/fm_block_base.h"
#include "fm/columns.h"

#include <gnuradio/io_signature.h>

namespace gr::kalman {
namespace blocks {

class FmReceiver final : public fm_receiver, public FmBlockBase
{
public:
    explicit FmReceiver(const fm::Plan& plan)
        : gr::block("fm_receiver", gr::io_signature::make(1, 1, sizeof(gr_complex)),
                    output_signature(plan)),
          FmBlockBase(plan, true)
    {
    }

    void set_squelch_db(double squelch_db) override
    {
        const std::lock_guard lock(d_mutex);
        d_receiver.set_squelch_db(squelch_db);
    }

private:
    static gr::io_signature::sptr output_signature(const fm::Plan& plan)
    {
        const int each = plan.stereo ? 2 : 1;
        return gr::io_signature::make(each, each * plan.transmitters, sizeof(float));
    }

    int slot_of(int port) const override { return d_receiver.plan().stereo ? port / 2 : port; }

    void write(Index first, Index count, const gr_vector_void_star& outputs, Index place) override
    {
        const fm::Sound silence;
        const fm::Sound* sound = first < 0 ? &silence : &d_receiver.sound()[first];
        for (int port = 0; port < static_cast<int>(outputs.size()); ++port) {
            float* output = static_cast<float*>(outputs[port]) + place;
            if (d_receiver.plan().stereo) {
                const fm::Ear ear = port % 2 == 0 ? fm::Ear::left : fm::Ear::right;
                fm::write_ear(sound, count, slot_of(port), ear, output);
            } else {
                fm::write_columns(sound, count, port, output, nullptr);
            }
        }
    }
};

} // namespace blocks

fm_receiver::sptr fm_receiver::make(const fm_settings& settings)
{
    fm::Plan plan(settings);
    plan.remove_dc = settings.remove_dc.value_or(true);
    return gnuradio::make_block_sptr<blocks::FmReceiver>(plan);
}

} // namespace gr::kalman
