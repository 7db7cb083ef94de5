// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/kalman/api.h>
#include <gnuradio/kalman/fm_settings.h>

namespace gr::kalman {

/*!
 * \brief What fm_separator and fm_receiver share.
 *
 * The input is complex. Each output starts with delay() empty items, keeps pace with the
 * input from then on, and ends with the whole tail of a finite input. Input tags pass to
 * every output at the matching item. An rx_time tag, or a changed rx_freq, makes the block
 * acquire again. Tags fm_start and fm_stop mark the first and last item of a transmission
 * on that transmitter's outputs.
 *
 * Any message to the port "reset" calls reset(). The port "status" sends a dictionary ten
 * times a second: count, time_s, and the vectors power_db, offset_hz, cnr_db, tone and kind.
 * The last two hold symbols: a tone is such as "88.5" or "D023N", a kind is "fm", "am" or
 * "digital", and either is "" while unknown.
 *
 * Setters may be called from any thread, and throw std::invalid_argument.
 */
class KALMAN_API fm_block : virtual public gr::block
{
public:
    /// Samples per second on each output.
    virtual double output_rate() const = 0;

    /// In output items.
    virtual int delay() const = 0;

    /// Forgets the transmitters, as after a retune.
    virtual void reset() = 0;

    virtual void set_offset_hz(double offset_hz) = 0;
    virtual void set_gains(const fm_observer_gains& gains) = 0;
};

} // namespace gr::kalman
