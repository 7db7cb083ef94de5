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
                    gr::io_signature::make(1, plan.transmitters, sizeof(float))),
          FmBlockBase(plan, true)
    {
    }

    void set_squelch_db(double squelch_db) override
    {
        const std::lock_guard lock(d_mutex);
        d_receiver.set_squelch_db(squelch_db);
    }

private:
    void write(Index first, Index count, const gr_vector_void_star& outputs, Index place) override
    {
        const fm::Sound silence;
        for (std::size_t slot = 0; slot < outputs.size(); ++slot) {
            fm::write_columns(first < 0 ? &silence : &d_receiver.sound()[first], count,
                              static_cast<int>(slot), static_cast<float*>(outputs[slot]) + place,
                              nullptr);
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
