// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <optional>
#include <string>
#include <utility>

namespace gr::kalman {

/*!
 * \brief Tuning of the methods "fake-are" and "ekf".
 *
 * Units are radians and samples at the working rate, with the stronger carrier's amplitude
 * as 1. The smoother ignores all of it.
 */
struct fm_observer_gains {
    double frequency_decay = 0.9;     //!< mu: how much of the frequency a sample keeps
    double frequency = 0.08;          //!< fake ARE: Sigma_wp
    double phase = 0.7;               //!< fake ARE: Sigma_p
    double offset = 0.0005;           //!< fake ARE: covariance of carrier offset and phase
    double process_noise = 0.02;      //!< EKF: variance that drives the frequency
    std::optional<double> amplitude;  //!< fake ARE: Sigma_a; unset, 1e-5 alone, 0.01 for two
    std::optional<double> censor_rad; //!< fake ARE: cap the gain to be stable up to this error
};

/*!
 * \brief Settings of fm_separator and fm_receiver. Unset values follow the mode.
 */
struct fm_settings {
    double sample_rate = 0;          //!< of the input, from the channel width to 20 MS/s
    int transmitters = 2;            //!< 1 or 2
    std::string mode = "nfm";        //!< "nfm", "nfm-wide", "wfm" or "data"
    std::string method = "smoother"; //!< "smoother", "fake-are" or "ekf"
    double offset_hz = 0;            //!< the channel's centre within the input
    std::optional<bool> remove_dc;   //!< unset: on in fm_receiver, off in fm_separator
    std::optional<double> deviation_hz;
    std::optional<double> channel_width_hz;
    std::optional<std::pair<double, double>> audio_band_hz;
    std::optional<double> deemphasis_s; //!< 0 for none
    std::optional<double> audio_rate;
    double squelch_db = 0; //!< the carrier-to-noise ratio at which a voice is heard
    bool fast = false;     //!< the smoother makes one pass of its two
    fm_observer_gains gains;
    double afc_hz = 0;   //!< follows a carrier this far from offset_hz; 0 for not at all
    std::string tone;    //!< passes only a voice with this CTCSS tone or DCS code: "88.5", "D023N"
    bool stereo = false; //!< with mode "wfm": fm_receiver has a left and a right for each station
};

} // namespace gr::kalman
