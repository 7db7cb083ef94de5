// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/kalman/api.h>
#include <gnuradio/kalman/multipath_settings.h>

namespace gr::kalman {

/*!
 * \brief The envelope and phase of paths at known delays, after Socratous et al.
 *
 * The input is complex, or float if carrier_hz is set. Each output has a vector with one value
 * per path, after every sample or every period: envelope, phase, envelope variance, phase
 * variance and log-likelihood ratio (float), and gain (complex). All but the first are optional.
 *
 * Tags pass to every output. An rx_time or rx_freq tag returns the filter to its prior. Any
 * message to the port "reset" calls reset(). The port "status" sends a dictionary every 4096
 * samples, or with the first output after that: sample, and the vectors envelope, phase and
 * log_likelihood_ratio.
 */
class KALMAN_API multipath_estimator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<multipath_estimator>;

    /// \throws std::invalid_argument naming the setting at fault
    static sptr make(const multipath_estimator_settings& settings);

    /// No output is shifted.
    int delay() const { return 0; }
    /// Returns to the prior. Delays count from the next sample.
    virtual void reset() = 0;
    virtual void set_noise_power(double noise_power) = 0;
};

} // namespace gr::kalman
