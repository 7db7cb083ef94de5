// SPDX-License-Identifier: GPL-3.0-or-later
#include "multipath/tracking/timing.h"

namespace gr::kalman::multipath {
namespace {

constexpr Index every_path = Ar2Filter<double>::every_path;

// A value that its comment does not derive was chosen by trial on simulations.

// Standard deviations. Those of the clock are shares of the rate, and those of a path are in
// units of the resolution; all per period.
constexpr double clock_offset = 100e-6;
constexpr double clock_wander = 1e-9;
constexpr double path_speed = 3e-4;
constexpr double path_acceleration = 5e-7;

// The test for innovation bias: an exponentially weighted mean of each path's normalised scores.
constexpr double lag_memory_periods = 20;
constexpr double lag_alarm = 4.5;   // standard deviations, which chance passes 7 times in a million
constexpr double longest_lag = 0.2; // that an alarm allows for, in units of the resolution
constexpr double longest_calm_periods = 300;

constexpr double least_information = 1e-12; // keeps a path with no gain from dividing by 0

} // namespace

void Timing::clear()
{
    d_filter.clear();
    d_lag.clear();
}

void Timing::append(double delay, double variance, Index like)
{
    const Index path = d_filter.paths();
    d_filter.append();
    d_lag.emplace_back();
    if (path == 0) {
        d_filter.disturb(path, 0, clock_offset * static_cast<double>(d_plan.period));
    } else {
        d_filter.share_slope(path, like);
    }
    d_filter.disturb(path, 0, path_speed * d_plan.resolution);
    move(path, delay, variance);
}

void Timing::remove(Index path)
{
    d_filter.remove(path);
    d_lag.erase(d_lag.begin() + path);
}

void Timing::move(Index path, double delay, double variance)
{
    d_filter.level(path) = delay;
    d_filter.disturb(path, std::sqrt(variance), 0);
}

void Timing::slip(double samples, bool may_be_clock)
{
    shift(samples);
    d_filter.disturb(every_path, samples, 0);
    if (may_be_clock) {
        d_filter.disturb(every_path, 0, samples);
    }
}

void Timing::shift(double samples)
{
    for (Index path = 0; path < d_filter.paths(); ++path) {
        d_filter.level(path) += samples;
    }
}

void Timing::advance()
{
    for (Index path = 0; path < d_filter.paths(); ++path) {
        d_filter.advance(path, 0);
        d_filter.disturb(path, 0, path_acceleration * d_plan.resolution);
    }
    d_filter.disturb(every_path, 0, clock_wander * static_cast<double>(d_plan.period));
}

void Timing::measure(const PathFit& fit, const Delays& placed, const PathFit::Solution& solution,
                     const Gains& gains, double noise)
{
    const Index count = placed.size();
    Delays score = Delays::Zero(count);
    Matrix<double> information = Matrix<double>::Identity(count, count) * least_information;
    fit.add_evidence(solution, gains, noise, score, information);
    score += information.lazyProduct(placed - delays());

    // Scores that keep their sign show a path that has begun to move.
    constexpr double kept = 1 - 1 / lag_memory_periods;
    const double fresh = std::sqrt(1 - kept * kept);
    for (Index path = 0; path < count; ++path) {
        const double own = std::max(information(path, path), least_information);
        auto& [lag, calm_periods] = d_lag[path];
        calm_periods += 1;
        lag =
            kept * lag + fresh * score[path] / std::sqrt(own * (1 + own * covariance(path, path)));
        if (std::abs(lag) > lag_alarm) {
            const double behind = std::min(std::abs(lag) * (1 - kept) / fresh / std::sqrt(own),
                                           longest_lag * d_plan.resolution);
            // The sooner it has fallen behind again, the faster the path must be.
            d_filter.disturb(
                path, behind,
                behind / std::clamp(calm_periods, lag_memory_periods, longest_calm_periods));
            lag = calm_periods = 0;
        }
    }
    d_filter.measure(information, score);
}

} // namespace gr::kalman::multipath
