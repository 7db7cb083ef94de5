// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/kalman/api.h>
#include <gnuradio/kalman/ofdm_settings.h>

namespace gr::kalman {

/*!
 * \brief The stock frame equalizer with ofdm_equalizer_kalman inside, and more outputs.
 *
 * An item is one fft-shifted OFDM symbol. Outputs, of which any last few may stay open:
 *  0. equalized symbols (complex)
 *  1. the channel (complex)
 *  2. its variance (float)
 *  3. its prediction, `horizon` symbols ahead (complex)
 *  4. ln(P(1) / P(0)) of each carrier's bits, most significant first (float)
 *
 * A frame comes out once it is whole. One with no signal gives zeros, and the power received
 * as their variance. The tags ofdm_sync_chan_taps and ofdm_sync_carr_offset are read as by the
 * stock block, and the first is replaced by the channel at the frame's end. The rest pass.
 *
 * Any message to the port "reset" calls reset(). Per frame, the port "status" and the tag
 * ofdm_status give a dictionary: item, symbols, signal, snr_db, doppler (times the symbol
 * period), delay_spread (samples) and carrier_offset (spacings); with a sample rate also
 * doppler_hz, delay_spread_s and carrier_offset_hz. The figures are NaN with no signal.
 */
class KALMAN_API ofdm_estimator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<ofdm_estimator>;

    /// \throws std::invalid_argument naming the setting at fault
    static sptr make(const ofdm_settings& plan, const ofdm_estimator_settings& settings);

    /// No output is shifted.
    int delay() const { return 0; }
    /// Drops what was learnt.
    virtual void reset() = 0;
    virtual void set_horizon(int horizon) = 0;
};

} // namespace gr::kalman
