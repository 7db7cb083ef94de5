// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <optional>
#include <string>
#include <vector>

namespace gr::kalman {

/*!
 * \brief The model of widely_linear_filter, which trusts all of it.
 *
 *     x[n] = F x[n-1] + F_conj conj(x[n-1]) + w,   E[w w^H] = Q,  E[w w^T] = Q_pseudo
 *     y[n] = H x[n]   + H_conj conj(x[n])   + v,   E[v v^H] = R,  E[v v^T] = R_pseudo
 *
 * Matrices are stored row by row, and an empty one is zero. Several end to end are used one
 * per step, and then over again.
 */
struct widely_linear_model {
    using values = std::vector<std::complex<double>>;

    int states = 1;  //!< 1 to 32
    int outputs = 1; //!< 1 to 32
    values F, H, Q, R, Q_pseudo, R_pseudo, F_conj, H_conj;
    values start;            //!< the state before the first step
    values start_covariance; //!< empty is wide
};

//! Settings of widely_linear_equalizer.
struct widely_linear_equalizer_settings {
    std::vector<double> training;    //!< 8 to 1048576 symbols, each -1 or +1
    int sps = 2;                     //!< samples per symbol
    std::string modulation = "bpsk"; //!< or "gmsk"
    std::optional<int> taps;         //!< unset spans five symbols
    int feedback = 3;                //!< past decisions used; 0 for none
    std::optional<int> period;       //!< symbols after which the training comes again
    double process_noise = 1e-5;     //!< of each weight, per symbol
    bool squelch = true;             //!< give zeros when there is no signal
};

//! What iq_balancer has measured. The receiver gives I = Re(s) and Q = gain Im(s exp(-j phase)).
struct iq_imbalance {
    double gain_error_db = 0;
    double phase_error_deg = 0;
    double image_rejection_db = 0;     //!< of the receiver alone
    double corrected_rejection_db = 0; //!< expected of the output, from the estimate's variance
};

} // namespace gr::kalman
