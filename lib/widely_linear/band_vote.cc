// SPDX-License-Identifier: GPL-3.0-or-later
#include "widely_linear/band_vote.h"

#include "core/vector_math.h"

#include <algorithm>
#include <limits>

namespace gr::kalman::widely_linear {
namespace {

// A value that its comment does not derive was chosen by trial on simulations.

constexpr int memory_blocks = 32;
// A real-valued signal reads 0.5. A gain error of 6 dB, far beyond any receiver's, reads 0.3.
constexpr double most_in_one_block = 0.42;
constexpr double most_on_average = 0.33;
// The gate. It allows for a receiver whose imbalance varies across its band, by 0.35 dB or 2.3
// degrees, and for chance, which passes it with the probability exp(-9).
constexpr double tolerance = 0.02;
constexpr double gate_nis = 9;

} // namespace

bool BandVote::Habit::plausible() const
{
    return blocks > 0 && std::norm(mean) < core::square(most_on_average);
}

/// The band nearest to all others by weight: a median for complex numbers.
const BandVote::Habit* BandVote::consensus() const
{
    std::array<float, ImageEstimator::bands> re{};
    std::array<float, ImageEstimator::bands> im{};
    std::array<float, ImageEstimator::bands> votes{};
    for (int band = 0; band < ImageEstimator::bands; ++band) {
        const Habit& habit = d_habits[band];
        re[band] = static_cast<float>(habit.mean.real());
        im[band] = static_cast<float>(habit.mean.imag());
        votes[band] = habit.plausible() ? static_cast<float>(1 / habit.variance) : 0;
    }
    const Habit* best = nullptr;
    float least = std::numeric_limits<float>::infinity();
    for (int band = 0; band < ImageEstimator::bands; ++band) {
        float distance = 0;
#pragma omp simd reduction(+ : distance)
        for (int other = 0; other < ImageEstimator::bands; ++other) {
            distance += votes[other] * std::sqrt(core::square(re[other] - re[band]) +
                                                 core::square(im[other] - im[band]));
        }
        if (votes[band] > 0 && distance < least) {
            least = distance;
            best = &d_habits[band];
        }
    }
    return best;
}

Reading BandVote::join(const ImageEstimator::Readings& left, std::complex<double> applied)
{
    for (int band = 0; band < ImageEstimator::bands; ++band) {
        if (left[band].precision > 0) {
            Habit& habit = d_habits[band];
            habit.blocks = std::min(habit.blocks + 1, memory_blocks);
            const double share = 1.0 / habit.blocks;
            habit.mean += share * (in_series(applied, left[band].weight) - habit.mean);
            habit.variance = core::square(1 - share) * habit.variance +
                             core::square(share) / left[band].precision;
        }
    }
    const Habit* centre = consensus();
    if (centre == nullptr) {
        return {};
    }
    Reading joined;
    for (int band = 0; band < ImageEstimator::bands; ++band) {
        const Habit& habit = d_habits[band];
        const double reach =
            core::square(tolerance) + gate_nis * (habit.variance + centre->variance);
        if (habit.plausible() && std::norm(habit.mean - centre->mean) < reach &&
            std::norm(left[band].weight) < core::square(most_in_one_block)) {
            joined.weight += left[band].precision * left[band].weight;
            joined.precision += left[band].precision;
        }
    }
    if (joined.precision > 0) {
        joined.weight /= joined.precision;
    }
    return joined;
}

} // namespace gr::kalman::widely_linear
