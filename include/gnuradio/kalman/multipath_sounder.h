// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/kalman/api.h>
#include <gnuradio/kalman/multipath_settings.h>

namespace gr::kalman {

/*!
 * \brief Finds and tracks the paths of a channel that carries a known periodic waveform.
 *
 * The port "paths" sends a dictionary per period: time_s, sample_rate, period; per path the
 * vectors id, output, gain, delay, delay_sigma, gain_sigma, envelope, envelope_sigma, phase,
 * phase_sigma and power_db; noise_power, snr_db, carrier_hz, carrier_phase, clock_ppm, start,
 * mean_delay_s, delay_spread_s, doppler_spread_hz and rice_factor_db; and response, with
 * response_start. The port "status" sends the same twenty times a second, with a plain
 * correlator's profile and its profile_step.
 *
 * The stream outputs are optional, and have one item per period: `outputs` each of delay
 * (float), gain (complex) and the gain's standard deviation (float). One with no path has the
 * delay -1 and zeros. Delays are in samples from the first input sample, modulo the period.
 *
 * Tags pass to every output. An rx_time tag marks a gap, and a changed rx_freq a retune. Any
 * message to the port "reset" calls reset().
 */
class KALMAN_API multipath_sounder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<multipath_sounder>;

    /// \throws std::invalid_argument naming the setting at fault
    static sptr make(const multipath_sounder_settings& settings, int outputs = 1);

    /// Periods per second.
    virtual double output_rate() const = 0;
    /// No output is shifted.
    int delay() const { return 0; }
    /// Ends every path.
    virtual void reset() = 0;
    virtual void set_false_alarm_rate(double false_alarm_rate) = 0;
};

} // namespace gr::kalman
