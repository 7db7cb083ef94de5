// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/kalman/api.h>
#include <gnuradio/kalman/widely_linear_settings.h>
#include <gnuradio/sync_block.h>

namespace gr::kalman {

/*!
 * \brief Removes the mirror images that a receiver's IQ imbalance makes, with no settings.
 *
 * One complex stream in and out. Samples that are not finite come out as zero. Tags pass, and a
 * changed rx_freq starts the estimate again.
 *
 * Any message to the port "reset" calls reset(). The port "status" sends a dictionary of sample,
 * blocks (of 4096 samples since the last start) and the fields of iq_imbalance: after 1, 2, 4
 * and 8 blocks, and then every 16.
 */
class KALMAN_API iq_balancer : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<iq_balancer>;

    static sptr make(bool hold = false);

    /// The output is not shifted.
    int delay() const { return 0; }
    virtual iq_imbalance imbalance() const = 0;
    /// Forgets the estimate.
    virtual void reset() = 0;
    /// While held, it corrects with the estimate it has and learns nothing.
    virtual void set_hold(bool hold) = 0;
};

} // namespace gr::kalman
