// SPDX-License-Identifier: GPL-3.0-or-later
// The Kalman filter inside the equalizer. It measures a real symbol as
//
//     d = w' [Re u; Im u; past symbols] + error,    u = samples exp(-j phase)
//
// Weighing Re and Im apart is what lets one antenna null a real-valued interferer. The weights
// follow a random walk. The carrier's phase and rate are states too, linearised at each symbol.
// Variances are relative to the error's, for samples of unit power.
#pragma once

#include <array>
#include <complex>
#include <vector>

namespace gr::kalman::widely_linear {

class TapFilter
{
public:
    struct Output {
        double symbol;
        double forward; // the share that comes from the samples
        double power;   // of those samples
    };

    /// Part of a row of the covariance, which is stored in strips this wide.
    static constexpr int lanes = 16;
    struct alignas(64) Chunk {
        std::array<double, lanes> values;
    };

    /// `turn_rad` is the modulation's own rotation per symbol.
    TapFilter(int taps, int feedback, int sps, double turn_rad);

    void restart(double rate_prior);
    /// Moves the phase by this many symbols, and forgets the past ones.
    void jump(int symbols);

    Output apply(const std::complex<float>* window, double scale);
    /// Learns from the error of the last output. Returns that error's relative variance.
    double update(double error);
    /// Adds the last samples, times their symbol, to a sum since the start, and returns its
    /// energy. That grows fastest if the phase turns with the wanted signal's own carrier.
    double correlate(double symbol);
    /// Goes on to the next symbol. 0 stands for a symbol that is not known.
    void advance(double symbol);
    /// Lets a symbol's time pass for the covariance.
    void diffuse(double process_noise);

    double cycles_per_symbol() const;

private:
    double& covariance(int row, int column)
    {
        return d_P[column / lanes * (d_phase + 2) + row].values[column % lanes];
    }

    int d_taps;
    int d_phase; // the place of that state; the rate comes next
    int d_stride;
    double d_turn_rad;
    std::vector<double> d_priors;
    std::vector<double> d_state;
    std::vector<double> d_slope; // of the output, by each state
    std::vector<double> d_gain;
    std::vector<double> d_response;
    std::vector<Chunk> d_P;
    int d_undiffused = 0;
};

} // namespace gr::kalman::widely_linear
