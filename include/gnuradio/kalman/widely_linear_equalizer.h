// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/kalman/api.h>
#include <gnuradio/kalman/widely_linear_settings.h>

namespace gr::kalman {

/*!
 * \brief Equalizes BPSK or GMSK, and cancels one interferer of the same kind.
 *
 * The input is complex. The outputs (float) are a soft symbol and its error variance for every
 * `sps` samples; without a signal they are 0 and 1. Tags pass to the matching symbol. After
 * rx_time or rx_freq it waits for the next training.
 *
 * Any message to the port "reset" calls reset(). The port "status" sends a dictionary of symbol,
 * event, locked, snr_db and carrier_offset (cycles per symbol). The event is "training", "lost",
 * "gap", "reset" or, every 4096 symbols, "none".
 */
class KALMAN_API widely_linear_equalizer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<widely_linear_equalizer>;

    /// \param settings what to equalize
    /// \param training_tag marks the centre of the first training symbol; if it is empty, the
    ///        first sample is that centre
    /// \throws std::invalid_argument naming the setting at fault
    static sptr make(const widely_linear_equalizer_settings& settings,
                     const std::string& training_tag = "corr_est");

    /// Output items before the symbol at the first input sample.
    virtual int delay() const = 0;
    /// Waits for the next training. With neither tag nor period, that starts at the next sample.
    virtual void reset() = 0;
    virtual void set_process_noise(double process_noise) = 0;
};

} // namespace gr::kalman
