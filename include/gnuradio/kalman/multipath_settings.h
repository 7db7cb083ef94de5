// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <optional>
#include <string>
#include <vector>

namespace gr::kalman {

//! Settings of multipath_sounder. Only the reference is needed.
struct multipath_sounder_settings {
    std::vector<std::complex<float>> reference; //!< one period of what is sent
    double sample_rate = 1;
    double false_alarm_rate = 1e-3;      //!< share of periods in which noise gives a path
    double offset_hz = 0;                //!< where the carrier is expected
    std::optional<double> max_offset_hz; //!< how far around that to search; unset chooses
    int max_paths = 16;
    double dynamic_range_db = 50;       //!< anything further below the strongest is no path
    std::optional<int> response_length; //!< taps of the impulse response; unset is 32 chips
    int average_periods = 1000;         //!< memory of the mean powers and the statistics
};

//! Settings of multipath_estimator. The filter trusts all of them.
struct multipath_estimator_settings {
    std::vector<std::complex<double>> waveform; //!< zero outside its length
    std::vector<double> delays;                 //!< in samples, for 1 to 16 paths
    std::vector<double> path_power;             //!< E|gain|^2, per path
    double noise_power = 1;                     //!< per sample
    std::optional<double> carrier_hz;           //!< set for real passband samples
    double sample_rate = 1;
    std::optional<int> period;      //!< the waveform repeats, and each period starts afresh
    std::string report = "sample";  //!< or "period"
    std::string phase = "circular"; //!< or "paper", the mean on [0, 2 pi)
};

} // namespace gr::kalman
