// SPDX-License-Identifier: GPL-3.0-or-later
#include "widely_linear/filter.h"

#include <stdexcept>
#include <utility>

namespace gr::kalman::widely_linear {
namespace {

// A change this small is rounding, so the steady gain gives the numbers of the full recursion.
constexpr double settled_change = 1e-14;
constexpr Index steps_between_checks = 16;

} // namespace

Filter::Filter(std::shared_ptr<const Model> model, bool steady_gain)
    : d_model(std::move(model)), d_steady_gain(steady_gain), d_step(*d_model)
{
    restart();
}

void Filter::set_model(std::shared_ptr<const Model> model)
{
    if (model->states != d_model->states || model->outputs != d_model->outputs) {
        throw std::invalid_argument("the new model's states and outputs must be " +
                                    std::to_string(d_model->states) + " and " +
                                    std::to_string(d_model->outputs) + ", as before");
    }
    d_model = std::move(model);
    d_loaded = false;
}

void Filter::restart()
{
    d_step.x = d_model->start;
    d_step.P = d_model->start_covariance;
    d_count = 0;
    d_loaded = false;
}

void Filter::mark_gap()
{
    d_step.P.diagonal().array() += d_model->wide_variance;
    d_steady = false;
}

void Filter::step(const Complex* observation)
{
    Missing missing;
    for (Index k = 0; k < d_model->outputs; ++k) {
        const Complex value = observation[k];
        const bool present = std::isfinite(value.real()) && std::isfinite(value.imag());
        missing[k] = !present;
        d_step.y[2 * k] = present ? value.real() : 0;
        d_step.y[2 * k + 1] = present ? value.imag() : 0;
    }
    load_matrices(missing);
    d_started_again = false;
    if (!d_steady) {
        advance_covariance();
    }
    step_state(d_step);
    ++d_count;
}

void Filter::load_matrices(Missing missing)
{
    const Model& model = *d_model;
    const bool all = !std::exchange(d_loaded, true);
    const auto load = [&](const Series& series, Matrix& real) {
        if (!all && !series.varies()) {
            return false;
        }
        series.write_real(d_count, real);
        d_steady = false;
        return true;
    };
    load(model.F, d_step.F);
    load(model.Q, d_step.Q);
    const bool new_H = load(model.H, d_step.H);
    const bool new_noise = all || model.R.varies() || missing != d_missing;
    if (new_noise) {
        d_missing = missing;
        d_steady = false;
        find_noise_axes();
    }
    if (new_H || new_noise) {
        d_step.rows.noalias() = d_step.axes.lazyProduct(d_step.H);
    }
}

// A missing output keeps its place, as a measurement of nothing.
void Filter::find_noise_axes()
{
    d_model->R.write_real(d_count, d_R);
    const auto clear_missing_columns = [this](Matrix& matrix) {
        for (Index k = 0; k < d_model->outputs; ++k) {
            if (d_missing[k]) {
                matrix.middleCols(2 * k, 2).setZero();
            }
        }
    };
    clear_missing_columns(d_R);
    d_R.transposeInPlace();
    clear_missing_columns(d_R);
    if (d_R.isDiagonal(0)) {
        d_step.axes.setIdentity(d_R.rows(), d_R.cols());
        d_step.noise = d_R.diagonal().cwiseMax(0);
    } else {
        d_solver.compute(d_R);
        d_step.axes = d_solver.eigenvectors().transpose();
        // An axis that is only rounding error must not pass for a perfect measurement.
        d_step.noise = d_solver.eigenvalues().cwiseMax(1e-16 * d_solver.eigenvalues().maxCoeff());
    }
    clear_missing_columns(d_step.axes);
}

void Filter::advance_covariance()
{
    const Model& model = *d_model;
    const bool check =
        d_steady_gain && d_count % steps_between_checks == 0 &&
        !(model.F.varies() || model.H.varies() || model.Q.varies() || model.R.varies());
    if (check) {
        d_earlier_P = d_step.P;
    }
    if (step_covariance(d_step)) {
        d_steady = check && settled();
        return;
    }
    const auto widen = [&] {
        d_step.P.setIdentity();
        d_step.P *= model.wide_variance;
    };
    d_started_again = true;
    d_step.x.setZero();
    widen();
    if (!step_covariance(d_step)) {
        widen();
        d_step.gains.setZero();
        d_step.precisions.setZero();
    }
}

bool Filter::settled() const
{
    for (Index i = 0; i < d_step.P.rows(); ++i) {
        for (Index j = 0; j <= i; ++j) {
            const double change = (d_step.P(i, j) - d_earlier_P(i, j)) / settled_change;
            if (change * change > d_step.spread[i] * d_step.spread[j]) {
                return false;
            }
        }
    }
    return true;
}

} // namespace gr::kalman::widely_linear
