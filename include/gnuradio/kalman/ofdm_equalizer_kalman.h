// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/digital/ofdm_equalizer_base.h>
#include <gnuradio/kalman/api.h>
#include <gnuradio/kalman/ofdm_settings.h>

namespace gr::kalman {

/*!
 * \brief An equalizer for the stock ofdm_frame_equalizer_vcvc that follows a fading channel.
 *
 * It learns the noise, the delay profile and the Doppler. Frames are fft-shifted. Symbols come
 * out unsliced, with 0 on unused carriers and for missing cells.
 *
 * The frame equalizer calls reset() before every frame, so that keeps what was learnt.
 */
class KALMAN_API ofdm_equalizer_kalman : public gr::digital::ofdm_equalizer_base
{
public:
    using sptr = std::shared_ptr<ofdm_equalizer_kalman>;

    /// \throws std::invalid_argument naming the setting at fault
    static sptr make(const ofdm_settings& settings);

    /// Drops what was learnt, as a changed rx_freq tag on a frame's first symbol does.
    virtual void forget() = 0;

protected:
    using ofdm_equalizer_base::ofdm_equalizer_base;
};

} // namespace gr::kalman
