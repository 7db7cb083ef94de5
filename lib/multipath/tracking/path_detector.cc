// SPDX-License-Identifier: GPL-3.0-or-later
#include "multipath/tracking/path_detector.h"

#include "core/vector_math.h"

namespace gr::kalman::multipath {
namespace {

using core::square;

// A value that its comment does not derive was chosen by trial on simulations.

// How far a delay may be from where it starts, in units of the resolution.
constexpr double tracked_sigma = 0.3;
constexpr double doubtful_sigma = 3;
constexpr double common_sigma = 2;

// Gauss-Newton. Steps are in units of the resolution.
constexpr int most_steps = 25;
constexpr int most_halvings = 5;
constexpr double longest_step = 0.5;
constexpr double negligible_step = 1e-5;
constexpr double negligible_decrement = 0.02; // squared: a step of 0.14 standard deviations
// Sums in single precision are no better than this share of the energy.
constexpr double rounding = 5e-7;

// Fitting and measuring the noise alternate, until the noise falls by less than 3 dB.
constexpr int most_noise_passes = 4;
constexpr double settled_noise_ratio = 0.5;
constexpr double first_ridge = 1e-6;
constexpr double gain_prior_ratio = 4; // a gain's prior power over all the energy explained

// A new path starts this far from any other, and is refused if it ends nearer than the second.
constexpr double entry_spacing = 2 * least_spacing;
constexpr double collapsed_spacing = 0.9 * least_spacing;

// Less is asked of a path to stay than to enter, or it would come and go.
constexpr double staying_discount = 0.3;    // of the threshold's height above the noise
constexpr double staying_range_share = 0.5; // 3 dB more dynamic range

Delays delays_of(const PathHypotheses& hypotheses)
{
    Delays delays(hypotheses.size());
    for (Index i = 0; i < delays.size(); ++i) {
        delays[i] = hypotheses[i].delay;
    }
    return delays;
}

double gap_to_nearest(const Delays& delays, Index path)
{
    double gap = std::numeric_limits<double>::infinity();
    for (Index other = 0; other < delays.size(); ++other) {
        gap = other == path ? gap : std::min(gap, std::abs(delays[other] - delays[path]));
    }
    return gap;
}

double narrowest_gap(const Delays& delays)
{
    double gap = std::numeric_limits<double>::infinity();
    for (Index path = 0; path < delays.size(); ++path) {
        gap = std::min(gap, gap_to_nearest(delays, path));
    }
    return gap;
}

} // namespace

PathDetector::PathDetector(const Plan& plan, const SpurMask& mask, Scanner& scanner)
    : d_plan(plan),
      d_scanner(scanner),
      d_fit(plan, mask),
      d_residual(plan.bins),
      d_profile(scanner.cells()),
      d_sum(scanner.cells())
{
}

PathDetector::Evidence PathDetector::weigh(const Delays& delays)
{
    const Index count = delays.size();
    d_fit.place(delays, d_ridge);
    Evidence evidence{ 0, Delays::Zero(count), Delays::Zero(count),
                       Matrix<double>::Zero(count, count) };
    for (Index look = 0; look < d_looks.count; ++look) {
        const auto solution = d_fit.solve(d_looks.first[look]);
        evidence.energy += solution.energy;
        evidence.own_energy += solution.gain.cwiseAbs2();
        d_fit.add_evidence(solution, solution.gain, d_noise, evidence.score, evidence.information);
    }
    for (Index i = 0; i < count; ++i) {
        evidence.own_energy[i] /= d_fit.inflation(i);
    }
    return evidence;
}

/// Keeps a path in a fade with the others, while all may move together.
Matrix<double> PathDetector::prior_information(const PathHypotheses& hypotheses) const
{
    Delays own(hypotheses.size());
    for (Index i = 0; i < own.size(); ++i) {
        own[i] = 1 / square(d_plan.resolution *
                            (hypotheses[i].doubtful ? doubtful_sigma : tracked_sigma));
    }
    const double common = 1 / square(d_plan.resolution * common_sigma);
    Matrix<double> information = own.lazyProduct(own.transpose()) / -(own.sum() + common);
    information.diagonal() += own;
    return information;
}

/// Returns the energy explained.
double PathDetector::refine(PathHypotheses& hypotheses)
{
    const Delays start = delays_of(hypotheses);
    const Matrix<double> prior = prior_information(hypotheses);
    const auto merit = [&](const Delays& delays, const Evidence& evidence) {
        const Delays moved = delays - start;
        return evidence.energy / d_noise - moved.dot(prior.lazyProduct(moved)) / 2;
    };
    Delays delays = start;
    Evidence evidence = weigh(delays);
    Matrix<double> root;
    bool improved = true;
    for (int pass = 0; pass < most_steps && std::exchange(improved, false); ++pass) {
        root = evidence.information + prior;
        take_inverse_root(root);
        const Delays slope = evidence.score - prior.lazyProduct(delays - start);
        const Delays white = root.lazyProduct(slope);
        Delays step = root.transpose().lazyProduct(white);
        const double longest = step.cwiseAbs().maxCoeff() / d_plan.resolution;
        if (white.squaredNorm() < negligible_decrement || longest < negligible_step) {
            break;
        }
        step *= std::min(1.0, longest_step / longest);
        const double to_beat = merit(delays, evidence) - rounding * evidence.energy / d_noise;
        const double gap = std::min(least_spacing * d_plan.resolution, narrowest_gap(delays));
        for (int halving = 0; halving < most_halvings && !improved; ++halving, step /= 2) {
            const Delays tried = delays + step;
            if (narrowest_gap(tried) < gap) {
                continue;
            }
            const Evidence there = weigh(tried);
            if (merit(tried, there) > to_beat) {
                delays = tried;
                evidence = there;
                improved = true;
            }
        }
    }
    for (Index i = 0; i < delays.size(); ++i) {
        hypotheses[i].delay = delays[i];
        hypotheses[i].variance = root.col(i).squaredNorm();
    }
    return evidence.energy;
}

/// Sums the residual's profiles, and measures the noise from them.
void PathDetector::scan(const PathHypotheses& hypotheses)
{
    d_fit.place(delays_of(hypotheses), d_ridge);
    std::fill(d_sum.begin(), d_sum.end(), 0.0F);
    double energy = 0;
    for (Index look = 0; look < d_looks.count; ++look) {
        d_residual = d_looks.first[look];
        const auto solution = d_fit.solve(d_residual);
        energy += solution.energy;
        d_fit.subtract(solution.gain, d_residual);
        d_scanner.take_profile(d_residual, d_origin, d_profile);
        accumulate(1, d_profile, d_sum);
    }
    const double noise = std::max(d_scanner.noise_of(d_sum), least_noise_share * energy);
    d_noise = noise / static_cast<double>(d_looks.count);
    d_ridge = noise / (gain_prior_ratio * energy + noise);
}

void PathDetector::settle(PathHypotheses& hypotheses)
{
    // A better fit lowers the noise, which then asks for a better fit.
    for (int pass = 0; pass < most_noise_passes; ++pass) {
        const double before = d_noise;
        refine(hypotheses);
        scan(hypotheses);
        if (d_noise > settled_noise_ratio * before) {
            break;
        }
    }
    d_settled = weigh(delays_of(hypotheses));
}

void PathDetector::settle(Looks looks, double origin, PathHypotheses& hypotheses)
{
    d_looks = looks;
    d_origin = origin;
    d_ridge = first_ridge;
    scan(hypotheses);
    settle(hypotheses);
}

double PathDetector::least_energy() const { return d_plan.weakest_share * d_settled.energy; }

bool PathDetector::add_one(double probability, PathHypotheses& hypotheses)
{
    const auto candidate =
        d_scanner.candidate(d_sum, d_looks.count, d_fit, d_origin, probability, least_energy());
    if (!candidate) {
        return false;
    }
    d_trial = hypotheses;
    double delay = candidate->delay;
    for (const PathHypothesis& hypothesis : hypotheses) {
        const double room = entry_spacing * d_plan.resolution;
        if (std::abs(delay - hypothesis.delay) < room) {
            delay = hypothesis.delay + std::copysign(room, delay - hypothesis.delay);
        }
    }
    d_trial.push_back({ delay });
    if (refine(d_trial) - d_settled.energy <= candidate->threshold ||
        narrowest_gap(delays_of(d_trial)) < collapsed_spacing * d_plan.resolution) {
        return false;
    }
    hypotheses = d_trial;
    settle(hypotheses);
    return true;
}

bool PathDetector::remove_one(double probability, PathHypotheses& hypotheses)
{
    const auto looks = static_cast<double>(d_looks.count);
    const double entry_height = d_scanner.threshold(probability, looks, Region::window);
    const double height = staying_discount + (1 - staying_discount) * entry_height;
    const double needed = std::max(height * looks * d_noise, staying_range_share * least_energy());
    const Delays delays = delays_of(hypotheses);
    Delays untried = d_settled.own_energy;
    for (Index tries = 0; tries < untried.size(); ++tries) {
        Index weakest = 0;
        const double energy = untried.minCoeff(&weakest);
        untried[weakest] = std::numeric_limits<double>::infinity();
        const bool near = gap_to_nearest(delays, weakest) < near_spacing * d_plan.resolution;
        if (!hypotheses[weakest].doubtful || (energy > needed && !near)) {
            continue;
        }
        d_trial = hypotheses;
        d_trial.erase(d_trial.begin() + weakest);
        if (d_settled.energy - refine(d_trial) < needed) {
            hypotheses = d_trial;
            settle(hypotheses);
            return true;
        }
    }
    return false;
}

void PathDetector::run(Looks looks, double origin, double probability, PathHypotheses& hypotheses)
{
    settle(looks, origin, hypotheses);
    while (static_cast<int>(hypotheses.size()) < d_plan.max_paths &&
           add_one(probability, hypotheses)) {
    }
    while (hypotheses.size() > 1 && remove_one(probability, hypotheses)) {
    }
}

} // namespace gr::kalman::multipath
