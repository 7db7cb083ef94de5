// SPDX-License-Identifier: GPL-3.0-or-later
// The Kalman filter over all tracks, in radians and blocks.
//
// State: the measured part (each bearing; in the power modes also each log power and the log
// noise power), then each bearing's rate. White noise of density q drives the rates. To adapt
// q, nine filters run with one value each (1e-8 to 1 degree^2, in decades), and the result is their
// mixture. This is the interacting multiple model (IMM) algorithm of Blom and Bar-Shalom, IEEE
// Trans. Automatic Control, 1988.
#pragma once

#include "doa/likelihood.h"

namespace gr::kalman::doa {

class ImmFilter
{
public:
    /// `power_walk` is the variance per block of the log powers; unset, they are no states.
    ImmFilter(std::optional<double> process_noise_deg2, std::optional<double> power_walk);

    Index tracks() const { return d_tracks; }

    /// Rebuilds the state with one track per bearing. Track p goes on from the old track
    /// kept[p], or starts afresh from `bearings` and `fit` if that is negative.
    void rearrange(const std::vector<Index>& kept, const PerSource& bearings, const Score& fit);

    void predict();

    /// Widens each bearing's uncertainty, after a gap of unknown length.
    void loosen();

    /// Takes the powers from `fit`, with wide variances, after a change of gain.
    void restart_powers(const Score& fit);

    /// Corrects the prediction by `score`, which was evaluated at `point`. It may be called
    /// again with a better point: each call starts from the prediction.
    void correct(const Measured& point, const Score& score);

    /// Of the mixture.
    Measured measured() const;
    double rate(Index track) const { return mean(measured_size() + track); }
    double variance(Index track) const;

private:
    /// One value per member, so that every step runs across the bank in vector lanes.
    using Bank = Eigen::Array<double, 9, 1>;

    struct Belief {
        Bank weight;
        std::vector<Bank> x;
        std::vector<Bank> S; // row-major
    };

    Index measured_size() const
    {
        return d_power_walk && d_tracks > 0 ? 2 * d_tracks + 1 : d_tracks;
    }
    double mean(Index state) const { return (d_now.weight * d_now.x[state]).sum(); }
    Bank& S(Index i, Index j) { return d_now.S[i * d_size + j]; }
    void restart_state(Index state, double value, double variance);
    void mix();
    Bank absorb(const Measured& point, const Small<double, max_measured>& rows,
                const Measured& values);

    std::optional<double> d_power_walk;
    Bank d_q;
    Index d_tracks = 0;
    Index d_size = 0;
    Belief d_now;
    Belief d_predicted;
    std::vector<Bank> d_scratch;
};

} // namespace gr::kalman::doa
