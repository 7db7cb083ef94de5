// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/kalman/fm_block.h>

namespace gr::kalman {

/*!
 * \brief The instantaneous frequency of one or two FM transmitters that share a channel.
 *
 * Outputs, one of each kind per transmitter and in this order: frequency in Hz (float),
 * then if asked for, reconstructed IQ (complex) and the frequency's variance in Hz^2
 * (float). An absent transmitter has frequency and IQ 0. The audio settings have no effect,
 * but for the audio band, which the smoother expects.
 */
class KALMAN_API fm_separator : virtual public fm_block
{
public:
    using sptr = std::shared_ptr<fm_separator>;

    /// \throws std::invalid_argument naming the setting at fault
    static sptr make(const fm_settings& settings, bool iq_outputs = false,
                     bool variance_outputs = false);
};

} // namespace gr::kalman
