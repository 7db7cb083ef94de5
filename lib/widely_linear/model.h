// SPDX-License-Identifier: GPL-3.0-or-later
// A widely linear model as a real one. Vectors hold Re and Im of each entry in turn, which is
// how complex numbers lie in memory.
#pragma once

#include "core/index.h"

#include <gnuradio/kalman/widely_linear_settings.h>

#include <Eigen/Core>

namespace gr::kalman::widely_linear {

using core::Index;
using Complex = std::complex<double>;
using Matrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;
using Vector = Eigen::VectorXd;

constexpr int max_states = 32;
constexpr int max_outputs = 32;

/// A matrix with its conjugate term or pseudocovariance, each fixed or given per step.
class Series
{
public:
    struct Part {
        std::string name;
        widely_linear_model::values values;
    };

    static Series map(Part plain, Part conjugate, int rows, int columns);
    /// Throws unless the pair describes a possible noise at every step.
    static Series covariance(Part plain, Part pseudo, int size);

    bool varies() const { return d_steps > 1; }
    double largest() const;
    void write_real(Index step, Matrix& real) const;

private:
    Series(Part plain, Part conjugate, int rows, int columns, double factor);
    void require_possible() const;

    Part d_plain;
    Part d_conjugate;
    int d_rows;
    int d_columns;
    double d_factor;
    Index d_steps = 1;
};

struct Model {
    /// \throws std::invalid_argument naming the matrix at fault
    explicit Model(const widely_linear_model& given);

    int states;
    int outputs;
    Series F;
    Series H;
    Series Q;
    Series R;
    double wide_variance; // far above the noises, yet not so far that rounding hides them
    Vector start;
    Matrix start_covariance;
};

} // namespace gr::kalman::widely_linear
