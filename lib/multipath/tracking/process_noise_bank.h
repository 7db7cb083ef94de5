// SPDX-License-Identifier: GPL-3.0-or-later
// Learns how fast one path fades. Sixteen filters, each with ten times the process noise of the
// one before, follow its least-squares gain and are weighed by how well they predict it.
// This is multiple-model adaptive estimation (Magill, IEEE Trans. Automatic Control, 1965), with
// forgetting.
#pragma once

#include <array>
#include <complex>

namespace gr::kalman::multipath {

class ProcessNoiseBank
{
public:
    static constexpr int lanes = 16;
    using Lanes = std::array<double, lanes>;

    /// The model is that of Ar2Filter, for one path.
    struct Filters {
        Lanes level_re, level_im, slope_re, slope_im;
        Lanes level_variance, cross_variance, slope_variance;
    };

    /// Forgets the gain, and keeps what is known of the process noise.
    void restart(double level_variance, double slope_variance);
    void advance(double omega_squared);
    /// `noise` is the unit of the process noise, and `variance` that of the measurement.
    void measure(std::complex<double> gain, double variance, double noise);
    /// Multiplies the previous period's gain by `turn`, as a change of carrier does.
    void turn_past(std::complex<double> turn);

    /// Standard deviation of what drives the slope, over the noise's.
    double drive() const { return d_drive; }

private:
    Filters d_filters{};
    std::array<float, lanes> d_merit{}; // recent log-likelihood, from the best lane's
    double d_drive = 0;
};

} // namespace gr::kalman::multipath
