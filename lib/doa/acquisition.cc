// SPDX-License-Identifier: GPL-3.0-or-later
#include "doa/acquisition.h"

#include <cmath>
#include <limits>

namespace gr::kalman::doa {
namespace {

// With more snapshots the count would take each channel's own gain for a source.
constexpr double most_counted_snapshots = 64;
constexpr int cold_starts = 6;
constexpr double longest_step = 0.17;

} // namespace

PerSource without(const PerSource& values, Index skipped)
{
    PerSource rest(values.size() - 1);
    rest << values.head(skipped), values.tail(values.size() - 1 - skipped);
    return rest;
}

SourceCount count_sources(const BlockData& block, double dynamic_range_db)
{
    const auto values = eigenvalues(block.covariance);
    const Index M = values.size();
    const double floor = values[M - 1] * std::exp(-dynamic_range_db * std::log(10) / 10);
    const double N = std::min(block.snapshots, most_counted_snapshots);
    const double penalty = std::log(N) / 2;

    SourceCount count;
    count.noise_power.resize(M);
    double shortest = std::numeric_limits<double>::infinity();
    double sum = 0;
    double floored_sum = 0;
    double log_sum = 0;
    for (Index sources = M - 1; sources >= 0; --sources) {
        const auto rest = static_cast<double>(M - sources);
        const double value = values[M - 1 - sources];
        sum += std::max(value, 1e-7 * values[M - 1]);
        floored_sum += std::max(value, floor);
        log_sum += std::log(std::max(value, floor));
        count.noise_power[sources] = sum / rest;
        const double length = N * (rest * std::log(floored_sum / rest) - log_sum) +
                              penalty * static_cast<double>(sources * (2 * M - sources));
        if (length <= shortest) {
            shortest = length;
            count.sources = static_cast<int>(sources);
        }
        count.margin = length - shortest;
    }
    return count;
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
        if (size > 1e-5 && captured > most * size) {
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
    for (int iteration = 0; iteration < 12; ++iteration) {
        const Score score = general_score(d_array, block, bearings);
        PerSource step =
            inverse(score.information.cast<Complex>(), 1).real().lazyProduct(score.gradient);
        const double longest = step.cwiseAbs().maxCoeff();
        if (!(longest > 1e-6)) {
            return;
        }
        step *= std::min(1.0, longest_step / longest);
        int halvings = 0;
        while (!(residual_power(d_array, block.covariance, bearings + step) <= score.noise_power)) {
            if (++halvings == 5) {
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
        for (int round = 0; round < 2 && starts > 0; ++round) {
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
