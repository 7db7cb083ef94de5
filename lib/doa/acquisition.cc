// SPDX-License-Identifier: GPL-3.0-or-later
#include "doa/acquisition.h"

#include <cmath>
#include <limits>

namespace gr::kalman::doa {
namespace {

// These were chosen by trial on simulations.

constexpr int cold_starts = 6;
constexpr int projection_rounds = 2;
// A steering vector with less squared length than this outside the others' span is one of them.
constexpr double least_novelty = 1e-5;

// Scoring. Steps are in radians.
constexpr int most_steps = 12;
constexpr int most_halvings = 5;
constexpr double longest_step = 0.17; // 10 degrees
constexpr double negligible_step = 1e-6;

} // namespace

PerSource without(const PerSource& values, Index skipped)
{
    PerSource rest(values.size() - 1);
    rest << values.head(skipped), values.tail(values.size() - 1 - skipped);
    return rest;
}

Acquisition::Acquisition(const Geometry& array) : d_array(array), d_grid(array.search_grid())
{
    for (const double bearing : d_grid) {
        const Matrix a = array.steering(PerSource::Constant(1, bearing));
        d_steering.insert(d_steering.end(), a.data(), a.data() + a.size());
    }
}

// The bearing whose part orthogonal to the others captures most power.
double Acquisition::best_addition(const Matrix& covariance, const PerSource& others) const
{
    const Index M = d_array.elements();
    const Matrix A = d_array.steering(others);
    const Matrix Gi = inverse(adjoint_product(A, A), steering_load(d_array));
    const Matrix away = Matrix::Identity(M, M) - product(product(A, Gi), A.adjoint());
    const Matrix left = product(product(away, covariance), away);
    double best = 0;
    double most = -1;
    for (std::size_t k = 0; k < d_grid.size(); ++k) {
        const Complex* a = &d_steering[k * M];
        double captured = left.trace().real();
        double size = away.trace().real();
        for (Index j = 0; j < M; ++j) {
            for (Index i = j + 1; i < M; ++i) {
                const Complex pair = 2.0 * std::conj(a[i]) * a[j];
                captured += (left(i, j) * pair).real();
                size += (away(i, j) * pair).real();
            }
        }
        if (size > least_novelty && captured > most * size) {
            most = captured / size;
            best = d_grid[k];
        }
    }
    return best;
}

void Acquisition::repick(const Matrix& covariance, PerSource& bearings, Index first) const
{
    for (Index p = first; p < bearings.size(); ++p) {
        bearings[p] = best_addition(covariance, without(bearings, p));
    }
}

// Scoring steps, each halved until it helps.
void Acquisition::polish(const BlockData& block, PerSource& bearings) const
{
    for (int iteration = 0; iteration < most_steps; ++iteration) {
        const Score score = general_score(d_array, block, bearings);
        PerSource step =
            inverse(score.information.cast<Complex>(), 1).real().lazyProduct(score.gradient);
        const double longest = step.cwiseAbs().maxCoeff();
        if (!(longest > negligible_step)) {
            return;
        }
        step *= std::min(1.0, longest_step / longest);
        int halvings = 0;
        while (!(residual_power(d_array, block.covariance, bearings + step) <= score.noise_power)) {
            if (++halvings == most_halvings) {
                return;
            }
            step /= 2;
        }
        bearings += step;
    }
}

PerSource Acquisition::extend(const BlockData& block, const PerSource& known, Index total) const
{
    // Coherent sources can lead a greedy search astray, so several new ones get more starts.
    const int starts = total - known.size() > 1 ? cold_starts : 0;
    PerSource best;
    double least = std::numeric_limits<double>::infinity();
    for (int start = 0; start <= starts; ++start) {
        PerSource bearings = known;
        while (bearings.size() < total) {
            const bool forced = start > 0 && bearings.size() == known.size();
            const double next = forced ? d_grid[(2 * start - 1) * d_grid.size() / (2 * cold_starts)]
                                       : best_addition(block.covariance, bearings);
            bearings.conservativeResize(bearings.size() + 1);
            bearings[bearings.size() - 1] = next;
        }
        for (int round = 0; round < projection_rounds && starts > 0; ++round) {
            repick(block.covariance, bearings, known.size());
        }
        polish(block, bearings);
        const double residual = residual_power(d_array, block.covariance, bearings);
        if (start == 0 || residual < least) {
            least = residual;
            best = bearings;
        }
    }
    return best;
}

} // namespace gr::kalman::doa
