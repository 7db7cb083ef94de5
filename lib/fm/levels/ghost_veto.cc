// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/levels/ghost_veto.h"

#include "core/vector_math.h"

#include <cmath>

namespace gr::kalman::fm {
namespace {

using core::square;

// A value that its comment does not derive was chosen by trial on simulations.

// Every stereo station sends the same pilot. Sums over its period remove it and its harmonics.
constexpr double pilot_period_s = 1 / 19e3;

constexpr Index longest_echo_points = 2; // 0.1 ms, or a path 30 km longer

// A message counts only where it stands this far above the tracker's own variance, since the
// errors of the two tracks are correlated in any case.
constexpr double heard_over_variance = 3;

// In one frame, two voices correlate by about 0.15, and a ghost by 0.5 to 0.9.
constexpr double ghost_correlation = 0.38;
constexpr double least_ghost_gain = 0.3; // a copy is about as loud as its original
constexpr double correlation_weight = 0.6;
constexpr double second_voice_alone = 0.2;

// Two packet radios send the same tone, which correlates and says nothing. Two past samples
// predict such a message to within this share of its power.
constexpr double least_unpredicted_share = 0.15;

KALMAN_VECTORISED float product_sum(const float* first, const float* second, Index count)
{
    float sum = 0;
#pragma omp simd reduction(+ : sum)
    for (Index n = 0; n < count; ++n) {
        sum += first[n] * second[n];
    }
    return sum;
}

double mean_product(const std::vector<float>& earlier, const std::vector<float>& later, Index delay)
{
    const Index count = static_cast<Index>(earlier.size()) - delay;
    return product_sum(earlier.data(), later.data() + delay, count) / static_cast<double>(count);
}

/// By Levinson's recursion.
bool is_a_tone(const std::vector<float>& x)
{
    const double power = mean_product(x, x, 0);
    const double first = mean_product(x, x, 1) / power;
    const double left = std::max(1 - square(first), 1e-9);
    const double second = (mean_product(x, x, 2) / power - square(first)) / left;
    return left * (1 - square(second)) < least_unpredicted_share;
}

} // namespace

GhostVeto::GhostVeto(const Plan& plan)
    : d_length(plan.frame_length),
      d_stride(std::max<Index>(std::llround(pilot_period_s * plan.rate_hz), 1))
{
    d_changes.fill(std::vector<float>(static_cast<std::size_t>(d_length / d_stride - 1)));
}

void GhostVeto::push(const Track* tracks, const Levels* levels)
{
    const Levels& first = levels[0];
    const Levels& last = levels[d_length - 1];
    if (first.count() == 0 || last.count() == 0) {
        d_ghost.presume_off();
    } else if (first.count() == 2 && last.count() == 2 && first.stronger() == last.stronger()) {
        const double evidence = evidence_for_ghost(tracks, first.stronger());
        d_ghost.push(d_ghost.on() ? -evidence : evidence);
    } else {
        d_ghost.push(0); // An echo that fades away comes back as an echo.
    }
}

double GhostVeto::evidence_for_ghost(const Track* tracks, int stronger)
{
    PerSlot<double> power{};
    PerSlot<bool> is_heard{};
    for (int rank = 0; rank < max_transmitters; ++rank) {
        const int slot = rank ^ stronger;
        double variance = 0;
        Index n = 0;
        for (float& change : d_changes[rank]) {
            change = 0;
            for (const Index end = n + d_stride; n < end; ++n) {
                change += tracks[n + d_stride].step[slot] - tracks[n].step[slot];
                variance += tracks[n].step_variance[slot];
            }
        }
        power[rank] = mean_product(d_changes[rank], d_changes[rank], 0);
        is_heard[rank] = power[rank] > heard_over_variance * variance /
                                           static_cast<double>(d_changes[rank].size());
    }
    if (!is_heard[0]) {
        return is_heard[1] ? -second_voice_alone : 0;
    }
    double product = 0;
    for (Index delay = 0; delay <= longest_echo_points; ++delay) {
        product = std::max(product, std::abs(mean_product(d_changes[0], d_changes[1], delay)));
    }
    const bool is_loud_enough = product > least_ghost_gain * power[0];
    const double correlation = is_loud_enough ? product / std::sqrt(power[0] * power[1]) : 0;
    const double evidence = correlation_weight * (correlation - ghost_correlation);
    return std::min(evidence, is_a_tone(d_changes[0]) ? 0 : decisive);
}

} // namespace gr::kalman::fm
