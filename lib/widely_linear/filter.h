// SPDX-License-Identifier: GPL-3.0-or-later
// The augmented complex Kalman filter of Dini and Mandic, "Analysis of the Widely Linear Complex
// Kalman Filter", run as the real filter that it equals. widely_linear_settings.h has the model.
// An output that is not finite is missing. If the covariance overflows, the filter starts again.
#pragma once

#include "widely_linear/recursion.h"

#include <Eigen/Eigenvalues>

#include <bitset>
#include <memory>

namespace gr::kalman::widely_linear {

class Filter
{
public:
    /// With `steady_gain`, the covariance is left alone while it would not change.
    explicit Filter(std::shared_ptr<const Model> model, bool steady_gain = true);

    const Model& model() const { return *d_model; }
    /// Keeps the state. \throws std::invalid_argument if the sizes differ
    void set_model(std::shared_ptr<const Model> model);
    void restart();
    /// An unknown time has passed.
    void mark_gap();

    /// Takes one value per output.
    void step(const Complex* observation);

    const Recursion& last() const { return d_step; }
    bool steady() const { return d_steady; }
    /// Whether the last step had to forget all before it.
    bool started_again() const { return d_started_again; }

private:
    using Missing = std::bitset<max_outputs>;

    void load_matrices(Missing missing);
    void find_noise_axes();
    void advance_covariance();
    bool settled() const;

    std::shared_ptr<const Model> d_model;
    bool d_steady_gain;
    Recursion d_step;
    Matrix d_R;
    Matrix d_earlier_P;
    Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> d_solver;
    Index d_count = 0;
    Missing d_missing;
    bool d_loaded = false;
    bool d_steady = false;
    bool d_started_again = false;
};

/// E|error|^2 of a complex state, from the real covariance.
inline double variance(const Matrix& P, Index state)
{
    return std::max(P(2 * state, 2 * state) + P(2 * state + 1, 2 * state + 1), 0.0);
}

/// E[error^2].
inline Complex pseudovariance(const Matrix& P, Index state)
{
    const Index i = 2 * state;
    return { P(i, i) - P(i + 1, i + 1), 2 * P(i, i + 1) };
}

} // namespace gr::kalman::widely_linear
