// SPDX-License-Identifier: GPL-3.0-or-later
// The quadratic extended Kalman filter, one update per snapshot.
//
// Model: y = A(state) x + white noise, with independent circular sources x of known power and
// kurtosis, and a state that walks at random. y has no mean, so the measurement is y y^H.
// Villares and Vazquez, "On the quadratic extended Kalman filter", IEEE SAM 2004;
// docs/doa-paper.md gives the equations and how they reduce to this form.
//
// The state is in degrees, wrapped to (-180, 180], or a sine, wrapped to (-1, 1]. A snapshot
// that is not finite gives a prediction; zeros are data.
#pragma once

#include "doa/geometry.h"

namespace gr::kalman::doa {

class Qekf
{
public:
    static constexpr int most_sources = 4;
    using Covariance = Small<double, most_sources>;

    /// Throws std::invalid_argument naming the setting at fault.
    explicit Qekf(const doa_qekf_settings& settings);

    /// Takes one value per element.
    void step(const Complex* snapshot);

    void restart();
    /// Keeps the state, but trusts it no more than the start.
    void mark_gap() { d_covariance += d_first_covariance; }
    void set_noise_power(double noise_power);

    const PerSource& state() const { return d_state; }
    const Covariance& covariance() const { return d_covariance; }
    Index elements() const { return d_array.elements(); }

private:
    Matrix whitened(const Complex* snapshot) const;
    void correct(const Matrix& columns);

    Geometry d_array;
    bool d_sine_state;
    double d_noise_power = 1;
    PerSource d_start;
    PerSource d_kurtosis;
    PerSource d_amplitude;
    Covariance d_first_covariance;
    Covariance d_process_noise;
    PerSource d_state;
    Covariance d_covariance;
};

} // namespace gr::kalman::doa
