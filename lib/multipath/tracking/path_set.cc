// SPDX-License-Identifier: GPL-3.0-or-later
#include "multipath/tracking/path_set.h"

#include "core/vector_math.h"

namespace gr::kalman::multipath {
namespace {

using core::square;

// A value that its comment does not derive was chosen by trial on simulations.

// A path earns its power over its variance each period, less a rent that noise cannot pay.
constexpr double first_rent = 3;
constexpr double established_rent = 1.8;
constexpr double most_earned = 12;
constexpr double established_credit = 20;
constexpr double most_credit = 100;
// Over the weakest power in the dynamic range, so that a path beyond it cannot pay either.
constexpr double range_edge_earnings = 10;

// Ages in periods, and spacings in units of the resolution.
constexpr double newborn_periods = 2; // any run of the detector may remove these
constexpr double young_periods = 100;
constexpr double neighbour_spacing = 5;
constexpr double crowded_spacing = 2 * least_spacing;
constexpr double merged_spacing = 0.7 * least_spacing;

// Gates on how far the detector has moved the delays: all together, and one alone.
constexpr double slip_sigmas = 5;
constexpr double move_sigmas = 4;
constexpr Index repeated_slip_periods = 4;

// The priors of a gain that starts afresh.
constexpr double unknown_power_ratio = 4; // over the strongest path's
constexpr double unknown_change = 0.04;   // of its power, per period: a turn of 0.2 radians
// The Cramer-Rao bound on a tone's frequency from one period is 6 / SNR, in radians per period
// squared.
constexpr double carrier_variance_bound = 6;
constexpr double faint_carrier_periods = 16; // what a carrier from several periods is worth

} // namespace

PathSet::PathSet(const Plan& plan)
    : d_plan(plan), d_timing(plan), d_fading(plan), d_associator(plan)
{
    clear();
}

Index PathSet::strongest() const
{
    Index best = 0;
    for (Index i = 1; i < size(); ++i) {
        best = d_fading.means(i).power > d_fading.means(best).power ? i : best;
    }
    return best;
}

void PathSet::clear()
{
    while (size() > 0) {
        remove(size() - 1);
    }
    d_fading.clear();
    d_since_slip = 0;
}

void PathSet::forget()
{
    clear();
    d_associator.forget();
}

void PathSet::remove(Index path)
{
    if (d_records[path].established) {
        d_associator.release(id(path), d_timing.delay(path), d_fading.means(path).power);
    }
    d_timing.remove(path);
    d_fading.remove(path);
    d_records.erase(d_records.begin() + path);
}

void PathSet::advance()
{
    d_timing.advance();
    d_fading.advance();
    d_associator.shift(d_drift);
    ++d_since_slip;
}

void PathSet::shift(double samples)
{
    d_timing.shift(samples);
    d_associator.shift(samples);
}

bool PathSet::doubtful(Index path) const
{
    const double reach = age(path) < young_periods ? near_spacing : crowded_spacing;
    for (Index other = 0; other < size(); ++other) {
        const double gap = std::abs(d_timing.delay(other) - d_timing.delay(path));
        if (other != path && gap < reach * d_plan.resolution) {
            return true;
        }
    }
    return false;
}

bool PathSet::has_doubtful_pair() const
{
    for (Index path = 0; path < size(); ++path) {
        if (doubtful(path)) {
            return true;
        }
    }
    return false;
}

void PathSet::list(Basis basis, PathHypotheses& hypotheses) const
{
    hypotheses.clear();
    for (Index i = 0; i < size(); ++i) {
        const bool removable =
            age(i) < newborn_periods || (basis == Basis::several_periods && doubtful(i));
        hypotheses.push_back({ d_timing.delay(i), i, removable });
    }
}

/// Tests the weighted mean of the delays' moves, as lost samples move them all alike.
bool PathSet::follow_slip(const PathHypotheses& hypotheses)
{
    double precision = 0;
    double samples = 0;
    for (const PathHypothesis& hypothesis : hypotheses) {
        if (hypothesis.source >= 0) {
            const double variance =
                hypothesis.variance + d_timing.covariance(hypothesis.source, hypothesis.source);
            precision += 1 / variance;
            samples += (hypothesis.delay - d_timing.delay(hypothesis.source)) / variance;
        }
    }
    if (square(samples) <= square(slip_sigmas) * precision) {
        return false;
    }
    // One slip on the heels of another is a clock that is further off than expected.
    const bool may_be_clock = std::exchange(d_since_slip, 0) < repeated_slip_periods;
    d_timing.slip(samples / precision, may_be_clock);
    d_associator.shift(samples / precision);
    return true;
}

/// A path's delay and gain were biased if a neighbour was missing, or was one too many.
bool PathSet::follow_moves(const PathHypotheses& hypotheses)
{
    const auto near = [&](double a, double b) {
        return std::abs(a - b) < neighbour_spacing * d_plan.resolution;
    };
    const auto stays = [&](Index path) {
        return std::any_of(
            hypotheses.begin(), hypotheses.end(),
            [path](const PathHypothesis& hypothesis) { return hypothesis.source == path; });
    };
    bool moved = false;
    for (const PathHypothesis& hypothesis : hypotheses) {
        if (hypothesis.source < 0) {
            continue;
        }
        const double miss = square(hypothesis.delay - d_timing.delay(hypothesis.source));
        const double variance =
            hypothesis.variance + d_timing.covariance(hypothesis.source, hypothesis.source);
        bool disturbed = miss > square(move_sigmas) * variance;
        for (const PathHypothesis& other : hypotheses) {
            disturbed = disturbed || (other.source < 0 && near(other.delay, hypothesis.delay));
        }
        for (Index path = 0; path < size(); ++path) {
            disturbed = disturbed || (!stays(path) && near(d_timing.delay(path), hypothesis.delay));
        }
        if (disturbed) {
            d_timing.move(hypothesis.source, hypothesis.delay, hypothesis.variance);
            d_records[hypothesis.source].unsettled = moved = true;
        }
    }
    for (Index path = size() - 1; path >= 0; --path) {
        if (!stays(path)) {
            remove(path);
            moved = true;
        }
    }
    return moved;
}

void PathSet::append(const PathHypothesis& hypothesis, Basis basis)
{
    Record record;
    const auto taken = [&](const Record& other) { return other.slot == record.slot; };
    while (std::any_of(d_records.begin(), d_records.end(), taken)) {
        ++record.slot;
    }
    record.credit = basis == Basis::several_periods ? established_credit : 0;
    d_timing.append(hypothesis.delay, hypothesis.variance, strongest());
    d_fading.append();
    d_records.push_back(record);
}

bool PathSet::adopt(const PathHypotheses& hypotheses, Basis basis)
{
    if (basis == Basis::several_periods && size() == 0) {
        d_fading.trust_carrier(faint_carrier_periods);
    }
    const bool same_paths =
        static_cast<Index>(hypotheses.size()) == size() && hypotheses.back().source == size() - 1;
    bool changed = same_paths && basis == Basis::one_period && follow_slip(hypotheses);
    changed = follow_moves(hypotheses) || changed;
    for (const PathHypothesis& hypothesis : hypotheses) {
        if (hypothesis.source < 0) {
            append(hypothesis, basis);
            changed = true;
        }
    }
    return changed;
}

void PathSet::start_gains(const PathFit::Solution& solution, double noise)
{
    const Vector<double> powers = solution.gain.cwiseAbs2();
    const bool all_new = d_fading.mean_power() == 0;
    if (all_new) {
        d_associator.align(d_timing.delays(), powers);
    }
    // A carrier found in one period may be off by enough to turn the gains.
    const double carrier_variance = carrier_variance_bound * noise / (solution.energy + noise);
    const double change = unknown_change + (all_new ? carrier_variance : 0);
    for (Index i = 0; i < size(); ++i) {
        Record& record = d_records[i];
        if (std::exchange(record.unsettled, false)) {
            d_fading.restart(i, unknown_power_ratio * (powers.maxCoeff() + noise),
                             change * (powers[i] + noise));
        }
        if (record.id < 0) {
            record.id = d_associator.claim(d_timing.delay(i));
        }
    }
}

double PathSet::measure(const PathFit& fit, const Delays& placed, const PathFit::Solution& solution,
                        double noise)
{
    const bool first = d_fading.mean_power() == 0;
    start_gains(solution, noise);
    d_fading.measure(fit, solution, noise);
    const Gains gains = d_fading.gains();
    if (!first) {
        d_timing.measure(fit, placed, solution, gains, noise);
    }
    const double least_power = d_plan.weakest_share * gains.squaredNorm();
    for (Index i = 0; i < size(); ++i) {
        Record& record = d_records[i];
        const double earned =
            std::norm(gains[i]) / (d_fading.variance(i) + least_power / range_edge_earnings);
        if (age(i) > 0) {
            const double rent = record.established ? established_rent : first_rent;
            record.credit =
                std::min(record.credit + std::min(earned, most_earned) - rent, most_credit);
        }
        record.established = record.established || record.credit > established_credit;
    }
    const double cycles = d_fading.shed_turning();
    if (!first) {
        d_drift = 0;
        for (Index i = 0; i < size(); ++i) {
            d_drift += d_timing.drift(i) * d_fading.means(i).power / d_fading.mean_power();
        }
    }
    take_gain_variances(fit);
    return cycles;
}

void PathSet::take_gain_variances(const PathFit& fit)
{
    const Gains gains = d_fading.gains();
    for (Index i = 0; i < size(); ++i) {
        const Gains slopes = fit.coupling().row(i).transpose().cwiseProduct(gains);
        double added = 0;
        for (Index a = 0; a < size(); ++a) {
            for (Index b = 0; b < size(); ++b) {
                added += (std::conj(slopes[a]) * slopes[b]).real() * d_timing.covariance(a, b);
            }
        }
        d_records[i].gain_variance = d_fading.variance(i) + std::max(added, 0.0);
    }
}

void PathSet::coast()
{
    d_fading.coast();
    for (Index i = 0; i < size(); ++i) {
        d_records[i].gain_variance = std::max(gain_variance(i), d_fading.variance(i));
    }
}

void PathSet::prune()
{
    for (Index i = size() - 1; i >= 0; --i) {
        // Rounding could break a filter if the level changed by many orders in one period.
        const bool sound = d_fading.variance(i) > 0 && d_timing.covariance(i, i) > 0 &&
                           std::isfinite(gain_variance(i) + d_timing.delay(i) + d_drift);
        bool merged = false;
        for (Index older = 0; older < i; ++older) {
            const double gap = std::abs(d_timing.delay(i) - d_timing.delay(older));
            if (gap < merged_spacing * d_plan.resolution) {
                merged = d_records[older].unsettled = true;
            }
        }
        if (!sound) {
            d_drift = 0;
            forget();
            break;
        }
        if (merged || d_records[i].credit < 0) {
            remove(i);
        }
    }
}

} // namespace gr::kalman::multipath
