// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/kalman/api.h>
#include <gnuradio/kalman/widely_linear_settings.h>
#include <gnuradio/sync_block.h>

namespace gr::kalman {

/*!
 * \brief A general Kalman filter for complex signals, circular or not.
 *
 * An input item is the model's `outputs` complex values; one that is not finite is missing.
 * The outputs are the denoised input, its prediction from the items before, the state, and each
 * state's variance (float). Tags pass to all. An rx_time tag widens the covariance, and a changed
 * rx_freq returns to the start.
 *
 * Any message to the port "reset" calls reset(). The port "status" sends a dictionary every
 * 4096 items: sample, steady, and the vectors state and variance.
 */
class KALMAN_API widely_linear_filter : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<widely_linear_filter>;

    /// \throws std::invalid_argument naming the matrix at fault
    static sptr make(const widely_linear_model& model);

    /// No output is shifted.
    int delay() const { return 0; }
    /// Returns to the start.
    virtual void reset() = 0;
    /// Keeps the state and its covariance, so the sizes must stay the same.
    virtual void set_model(const widely_linear_model& model) = 0;
};

} // namespace gr::kalman
