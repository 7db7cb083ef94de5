// SPDX-License-Identifier: GPL-3.0-or-later
// The path estimator of Socratous, Charalambous and Georghiades, for known delays.
//
// Baseband: y[k] = sum_i h_i s(k - delay_i) + complex noise.
// Passband: y[k] = sum_i Re(h_i s(k - delay_i) exp(j w (k - delay_i))) + real noise.
//
// A Rayleigh envelope with a uniform phase makes h Gaussian, so this is a Kalman filter of
// constants, kept in information form. It keeps the terms between paths and those at twice the
// carrier, which the paper drops. Samples that are not finite are left out.
#pragma once

#include "core/index.h"
#include "multipath/paper/readout.h"

#include <gnuradio/kalman/multipath_settings.h>

namespace gr::kalman::multipath {

using core::Index;

struct PathEstimate : Readout {
    Complex gain;
    double gain_variance;
    double log_likelihood_ratio; ///< with this path against without it
};

class Estimator
{
public:
    explicit Estimator(const multipath_estimator_settings& settings);

    Index paths() const { return static_cast<Index>(d_paths.size()); }
    bool passband() const { return d_carrier_cycles.has_value(); }
    /// Samples per report.
    Index interval() const { return d_interval; }

    /// In passband, only the real part counts.
    void step(Complex sample);

    /// Given the samples so far, or those of the present period.
    const std::vector<PathEstimate>& estimates();
    /// All paths against noise alone, as of the last call of estimates().
    double log_likelihood_ratio() const { return d_log_likelihood_ratio; }

    /// Returns to the prior, and keeps the timing.
    void forget();
    /// The next sample is the waveform's first.
    void restart();
    void set_noise_power(double noise_power);

private:
    /// A path's delayed waveform, which starts at sample `first`. Its gain has unit power.
    struct Copy {
        Index first;
        std::vector<Complex> samples;
        double delay;
        double amplitude;
    };
    Complex expected(const Copy& copy) const;
    void measure(double value);

    std::vector<Copy> d_paths;
    std::optional<double> d_carrier_cycles; // per sample
    Index d_period;                         // 0 if the waveform is sent once
    Index d_interval;
    PhaseMean d_phase_mean;
    double d_noise_power = 1;

    Index d_time = 0;
    double d_carrier_turns = 0;
    // The state is each gain's real and imaginary part. These sums lack the noise power.
    std::vector<double> d_row;
    std::vector<double> d_information;
    std::vector<double> d_score;
    std::vector<double> d_workspace;
    bool d_changed = true;
    std::vector<PathEstimate> d_estimates;
    double d_log_likelihood_ratio = 0;
};

} // namespace gr::kalman::multipath
