// SPDX-License-Identifier: GPL-3.0-or-later
#include "widely_linear/record.h"

namespace gr::kalman::widely_linear {
namespace {

// Keeping every step's matrices would take gigabytes. The filter is saved this often instead,
// and run again over one stretch at a time.
constexpr Index stretch = 256;

void write_row(const Vector& values, Complex* rows, Index row)
{
    const Index width = values.size() / 2;
    for (Index k = 0; k < width; ++k) {
        rows[row * width + k] = { values[2 * k], values[2 * k + 1] };
    }
}

void write_estimate(const Recursion& step, const Record& record, Index row)
{
    write_row(step.x, record.state, row);
    write_row(step.denoised, record.denoised, row);
    const Index states = step.x.size() / 2;
    for (Index k = 0; k < states; ++k) {
        record.variance[row * states + k] = variance(step.P, k);
        record.pseudovariance[row * states + k] = pseudovariance(step.P, k);
    }
}

/// What the later observations say of the state: the slope and curvature of their likelihood.
class BackwardPass
{
public:
    explicit BackwardPass(Index n) : d_slope(Vector::Zero(n)), d_curvature(Matrix::Zero(n, n)) {}

    /// Smooths x, P and denoised of the step before the one last given.
    void smooth(Recursion& step)
    {
        step.x.noalias() += step.P.lazyProduct(d_slope);
        step.denoised.noalias() = step.H.lazyProduct(step.x);
        d_matrix = d_curvature;
        sandwich(step.P, d_matrix, step.scratch);
        step.P -= d_matrix;

        for (Index j = step.rows.rows() - 1; j >= 0; --j) {
            const auto h = step.rows.row(j);
            const auto gain = step.gains.row(j);
            const double precision = step.precisions[j];
            d_slope += (step.innovations[j] * precision - gain.dot(d_slope)) * h.transpose();
            d_vector.noalias() = d_curvature.lazyProduct(gain.transpose());
            d_curvature.noalias() -= d_vector.lazyProduct(h);
            d_vector.noalias() = d_curvature.transpose().lazyProduct(gain.transpose());
            d_vector -= precision * h.transpose();
            d_curvature.noalias() -= h.transpose().lazyProduct(d_vector.transpose());
        }
        d_matrix = step.F.transpose();
        d_vector.noalias() = d_matrix.lazyProduct(d_slope);
        d_slope = d_vector;
        sandwich(d_matrix, d_curvature, step.scratch);
        d_matrix = d_curvature.transpose();
        d_curvature = 0.5 * (d_curvature + d_matrix);
        if (!std::isfinite(d_slope.sum() + d_curvature.sum())) {
            forget();
        }
    }

    void forget()
    {
        d_slope.setZero();
        d_curvature.setZero();
    }

private:
    Vector d_slope;
    Matrix d_curvature;
    Vector d_vector;
    Matrix d_matrix;
};

} // namespace

void filter_record(Filter& filter, const Record& record)
{
    for (Index row = 0; row < record.steps; ++row) {
        filter.step(record.observations + row * filter.model().outputs);
        write_row(filter.last().prediction, record.prediction, row);
        write_estimate(filter.last(), record, row);
    }
}

void smooth_record(Filter& filter, const Record& record)
{
    const Index outputs = filter.model().outputs;
    std::vector<Filter> saved;
    for (Index row = 0; row < record.steps; ++row) {
        if (row % stretch == 0) {
            saved.push_back(filter);
        }
        filter.step(record.observations + row * outputs);
        write_row(filter.last().prediction, record.prediction, row);
    }

    BackwardPass backward(filter.last().x.size());
    std::vector<Recursion> steps(std::min(stretch, record.steps), filter.last());
    std::bitset<stretch> started_again;
    for (; !saved.empty(); saved.pop_back()) {
        const Index first = (static_cast<Index>(saved.size()) - 1) * stretch;
        const Index count = std::min(stretch, record.steps - first);
        for (Index k = 0; k < count; ++k) {
            saved.back().step(record.observations + (first + k) * outputs);
            steps[k] = saved.back().last();
            started_again[k] = saved.back().started_again();
        }
        for (Index k = count - 1; k >= 0; --k) {
            backward.smooth(steps[k]);
            write_estimate(steps[k], record, first + k);
            if (started_again[k]) {
                backward.forget();
            }
        }
    }
}

} // namespace gr::kalman::widely_linear
