// SPDX-License-Identifier: GPL-3.0-or-later
// What the receiver gives the stock frame equalizer when one of the paper's methods is chosen.
#pragma once

#include "ofdm/paper/ar_equalizer.h"

#include <gnuradio/digital/ofdm_equalizer_base.h>

namespace gr::kalman::blocks {

class OfdmArEqualizer final : public gr::digital::ofdm_equalizer_base
{
public:
    OfdmArEqualizer(const ofdm_settings& settings, const std::string& method)
        : ofdm_equalizer_base(settings.fft_len), d_kernel(settings, method)
    {
    }

    void reset() override {}

    void equalize(gr_complex* frame, int symbols, const std::vector<gr_complex>& taps,
                  const std::vector<gr::tag_t>& /*tags*/) override
    {
        d_taps = taps;
        d_taps.resize(d_fft_len);
        d_kernel.equalize(frame, symbols, d_taps.data());
    }

    void get_channel_state(std::vector<gr_complex>& taps) override { taps = d_taps; }

private:
    ofdm::ArEqualizer d_kernel;
    std::vector<gr_complex> d_taps;
};

} // namespace gr::kalman::blocks
