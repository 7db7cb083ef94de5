// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/kalman/fm_block.h>

namespace gr::kalman {

/*!
 * \brief An FM receiver with one audio output (float) per transmitter.
 *
 * Tuning, DC removal, channel filter, separation, de-emphasis and squelch. Peak deviation
 * gives +-1 before de-emphasis, and a closed squelch gives zeros. With stereo, the outputs are the
 * first station's left and right, then the second's.
 */
class KALMAN_API fm_receiver : virtual public fm_block
{
public:
    using sptr = std::shared_ptr<fm_receiver>;

    /// \throws std::invalid_argument naming the setting at fault
    static sptr make(const fm_settings& settings);

    virtual void set_squelch_db(double squelch_db) = 0;
};

} // namespace gr::kalman
