// SPDX-License-Identifier: GPL-3.0-or-later
#include "widely_linear/model.h"

#include "core/checks.h"

#include <Eigen/Cholesky>

#include <stdexcept>

namespace gr::kalman::widely_linear {
namespace {

constexpr double largest_entry = 1e40;
// Lets through matrices that were typed to six digits, or computed in single precision.
constexpr double model_tolerance = 2e-6;

int checked_size(const std::string& name, int size, int most)
{
    return static_cast<int>(core::require_range(name, size, 1, most));
}

/// Returns how many matrices the part holds.
Index checked_steps(const Series::Part& part, Index entries)
{
    const auto count = static_cast<Index>(part.values.size());
    if (count % entries != 0) {
        throw std::invalid_argument(part.name + " has " + std::to_string(count) +
                                    " entries, but must have " + std::to_string(entries) +
                                    " for each step");
    }
    for (const Complex value : part.values) {
        if (!(std::norm(value) <= largest_entry * largest_entry)) {
            throw std::invalid_argument(part.name + " holds an entry of size " +
                                        core::to_text(std::abs(value)) +
                                        ", but each must be finite and at most 1e40");
        }
    }
    return count / entries;
}

double wide_variance_for(const Series& H, const Series& Q, const Series& R)
{
    Matrix process;
    Matrix measurement;
    Q.write_real(0, process);
    R.write_real(0, measurement);
    const double reach = H.largest() > 1 / largest_entry ? H.largest() : 1;
    const double noise = process.maxCoeff() + measurement.maxCoeff() / (reach * reach);
    return 1e6 * (noise > 0 ? noise : 1);
}

} // namespace

Series::Series(Part plain, Part conjugate, int rows, int columns, double factor)
    : d_plain(std::move(plain)),
      d_conjugate(std::move(conjugate)),
      d_rows(rows),
      d_columns(columns),
      d_factor(factor)
{
    for (Part* part : { &d_plain, &d_conjugate }) {
        if (part->values.empty()) {
            part->values.resize(rows * columns);
        }
        const Index steps = checked_steps(*part, rows * columns);
        if (steps > 1 && d_steps > 1 && steps != d_steps) {
            throw std::invalid_argument(part->name + " has " + std::to_string(steps) +
                                        " steps, but must have 1, or as many as " + d_plain.name);
        }
        d_steps = std::max(d_steps, steps);
    }
}

Series Series::map(Part plain, Part conjugate, int rows, int columns)
{
    return { std::move(plain), std::move(conjugate), rows, columns, 1 };
}

Series Series::covariance(Part plain, Part pseudo, int size)
{
    Series series(std::move(plain), std::move(pseudo), size, size, 0.5);
    series.require_possible();
    return series;
}

double Series::largest() const
{
    double most = 0;
    for (const Part* part : { &d_plain, &d_conjugate }) {
        for (const Complex value : part->values) {
            most = std::max(most, std::norm(value));
        }
    }
    return std::sqrt(most);
}

// A covariance and its pseudocovariance turn real just as a map and its conjugate term do,
// apart from a factor of a half.
void Series::write_real(Index step, Matrix& real) const
{
    const Index entries = d_rows * d_columns;
    const auto at_step = [&](const Part& part) {
        const bool fixed = static_cast<Index>(part.values.size()) == entries;
        return part.values.data() + (fixed ? 0 : step % d_steps * entries);
    };
    const Complex* plain = at_step(d_plain);
    const Complex* conjugate = at_step(d_conjugate);
    real.resize(2 * d_rows, 2 * d_columns);
    for (Index row = 0; row < real.rows(); row += 2) {
        for (Index column = 0; column < real.cols(); column += 2, ++plain, ++conjugate) {
            const Complex sum = d_factor * (*plain + *conjugate);
            const Complex difference = d_factor * (*plain - *conjugate);
            real(row, column) = sum.real();
            real(row, column + 1) = -difference.imag();
            real(row + 1, column) = sum.imag();
            real(row + 1, column + 1) = difference.real();
        }
    }
}

void Series::require_possible() const
{
    Matrix real;
    Vector scale(2 * d_rows);
    Eigen::LLT<Matrix> cholesky;
    for (Index step = 0; step < d_steps; ++step) {
        write_real(step, real);
        // Scaled to unit variances, so that a small entry is checked as closely as a large one.
        const double least = 1e-14 * real.cwiseAbs().maxCoeff() + 1e-300;
        for (Index i = 0; i < scale.size(); ++i) {
            scale[i] = 1 / std::sqrt(std::max(real(i, i) + real(i ^ 1, i ^ 1), least));
        }
        real = scale.asDiagonal() * real * scale.asDiagonal();
        const bool symmetric = (real - real.transpose()).cwiseAbs().maxCoeff() <= model_tolerance;
        real.diagonal().array() += model_tolerance;
        if (symmetric && cholesky.compute(real).info() == Eigen::Success) {
            continue;
        }
        const std::string where = varies() ? " at step " + std::to_string(step) : "";
        const bool circular = std::all_of(d_conjugate.values.begin(), d_conjugate.values.end(),
                                          [](Complex value) { return value == 0.0; });
        std::string message = d_plain.name;
        if (d_rows == 1 && !varies()) {
            message += " is " + core::to_text(d_plain.values[0].real()) + ", but";
        }
        message += where + " must be " + (d_rows == 1 ? "real and" : "Hermitian, with eigenvalues");
        message += " at least 0";
        if (!circular) {
            message += ", and " + d_conjugate.name + (d_rows == 1 ? "" : " symmetric and");
            message += " no larger than it (a noncircularity of at most 1)";
        }
        throw std::invalid_argument(message);
    }
}

Model::Model(const widely_linear_model& given)
    : states(checked_size("the number of states", given.states, max_states)),
      outputs(checked_size("the number of outputs", given.outputs, max_outputs)),
      F(Series::map({ "F", given.F }, { "F_conj", given.F_conj }, states, states)),
      H(Series::map({ "H", given.H }, { "H_conj", given.H_conj }, outputs, states)),
      Q(Series::covariance({ "Q", given.Q }, { "Q_pseudo", given.Q_pseudo }, states)),
      R(Series::covariance({ "R", given.R }, { "R_pseudo", given.R_pseudo }, outputs)),
      wide_variance(wide_variance_for(H, Q, R)),
      start_covariance(wide_variance * Matrix::Identity(2 * states, 2 * states))
{
    Matrix column;
    Series::map({ "start", given.start }, {}, states, 1).write_real(0, column);
    start = column.col(0);
    if (!given.start_covariance.empty()) {
        Series::covariance({ "start_covariance", given.start_covariance }, {}, states)
            .write_real(0, start_covariance);
    }
}

} // namespace gr::kalman::widely_linear
