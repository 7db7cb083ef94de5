// SPDX-License-Identifier: GPL-3.0-or-later
// The fake-ARE observer and the extended Kalman filter of Einicke, White and Bitmead (2003).
//
// State per signal, in radians and samples: amplitude a, frequency w, phase p, and a carrier
// offset f that the paper lacks (without it mu pulls every carrier to 0 Hz).
//     y = sum a exp(j p) + noise(r per real dimension);   w' = mu w;   p' = p + w + f
//     x += P C' (C P C' + r I)^-1 (y - predicted y), then x = A x
// The EKF propagates P by the Riccati equation; the observer keeps it fixed. docs/fm-paper.md
// lists where this departs from the printed equations.
#pragma once

#include "core/vector_math.h"
#include "fm/streams.h"

namespace gr::kalman::fm {

/// Throws std::invalid_argument naming the gain at fault.
void check_gains(const fm_observer_gains& gains, Method method);

class Observer
{
public:
    struct Signal {
        bool on = false;
        double amplitude = 0;
        double frequency = 0;
        double phase = 0;
        double offset = 0;
    };

    Observer(Method method, const fm_observer_gains& gains);

    void set_gains(const fm_observer_gains& gains);
    void start(int slot, double amplitude, double phase, double offset);
    void stop(int slot);

    void correct(std::complex<double> y, double noise_variance);
    KALMAN_INLINE void predict();

    Signal& signal(int slot) { return d_signals[slot]; }
    const fm_observer_gains& gains() const { return d_gains; }

    /// Whether this is an uncensored fake-ARE observer with one signal on.
    bool is_plain_loop() const
    {
        return d_method == Method::fake_are && d_signals[0].on != d_signals[1].on &&
               d_ceilings.empty();
    }

    // Alone, a free amplitude only soaks up phase error. With two, it keeps the gain finite
    // while their phases coincide.
    double amplitude_variance() const
    {
        return d_gains.amplitude.value_or(d_signals[0].on && d_signals[1].on ? 0.01 : 1e-5);
    }

    /// Of the phase step. The observer has no true covariance: its figure is the noise that
    /// its gain lets through, and leaves out its lag.
    double step_variance(int slot) const { return d_step_variance[slot]; }
    void set_step_variance(int slot, double variance) { d_step_variance[slot] = variance; }

    /// How many corrections censoring has cut.
    Index censored() const { return d_censored; }

private:
    /// Columns of C: the output's slopes along each signal's amplitude and phase.
    struct Slopes {
        PerSlot<std::complex<double>> amplitude;
        PerSlot<std::complex<double>> phase;
    };

    void correct_fixed(const Slopes& slopes, std::complex<double> error, double noise_variance);
    void correct_riccati(const Slopes& slopes, std::complex<double> error, double noise_variance);
    void predict_riccati();
    void censor(const std::array<double, 3>& loop_gain, PerSlot<double>& drive);

    static constexpr int states = 4 * max_transmitters;

    Method d_method;
    fm_observer_gains d_gains;
    std::vector<double> d_ceilings; // empty unless censoring
    PerSlot<Signal> d_signals;
    PerSlot<double> d_step_variance{};
    std::array<double, static_cast<std::size_t>(states) * states> d_covariance{};
    Index d_censored = 0;
};

KALMAN_INLINE void Observer::predict()
{
    for (Signal& signal : d_signals) {
        if (signal.on) {
            signal.phase = core::wrap_angle(signal.phase + signal.frequency + signal.offset);
            signal.frequency *= d_gains.frequency_decay;
        }
    }
    if (d_method == Method::ekf) {
        predict_riccati();
    }
}

} // namespace gr::kalman::fm
