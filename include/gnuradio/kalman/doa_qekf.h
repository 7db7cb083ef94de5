// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/kalman/api.h>
#include <gnuradio/kalman/doa_settings.h>
#include <gnuradio/sync_block.h>

namespace gr::kalman {

/*!
 * \brief The quadratic EKF of Villares and Vazquez, updated at every snapshot.
 *
 * There is one complex input per element. Outputs (float) are each source's state, then each
 * one's standard deviation. Tags of input 0 pass to every output. There an rx_time tag widens
 * the covariance, and a changed rx_freq returns to the start.
 *
 * Any message to the port "reset" calls reset(). The port "status" sends a dictionary every
 * 4096 snapshots: snapshot, and the vectors state and sigma.
 */
class KALMAN_API doa_qekf : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<doa_qekf>;

    /// \throws std::invalid_argument naming the setting at fault
    static sptr make(const doa_qekf_settings& settings);

    /// No output is shifted.
    int delay() const { return 0; }
    /// Returns to the start.
    virtual void reset() = 0;
    virtual void set_noise_power(double noise_power) = 0;
};

} // namespace gr::kalman
