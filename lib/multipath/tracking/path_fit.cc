// SPDX-License-Identifier: GPL-3.0-or-later
#include "multipath/tracking/path_fit.h"

namespace gr::kalman::multipath {

constexpr Complex j{ 0, 1 };

PathFit::PathFit(const Plan& plan, const SpurMask& mask)
    : d_plan(plan), d_mask(mask), d_ramps(plan.max_paths, SplitComplex(plan.bins))
{
}

void PathFit::place(const Delays& delays, double ridge)
{
    const Index count = delays.size();
    d_gram.resize(count, count);
    d_coupling.resize(count, count);
    d_curvature.resize(count, count);
    Moments own{};
    for (Index a = 0; a < count; ++a) {
        const double step_turns = -delays[a] / static_cast<double>(d_plan.period);
        fill_ramp(step_turns * static_cast<double>(d_plan.first_bin), step_turns, d_ramps[a]);
        if (a == 0) {
            own = correlate(d_ramps[0], d_ramps[0], d_mask.weight(), d_plan.omega);
        }
        for (Index b = 0; b <= a; ++b) {
            const Moments pair =
                a == b ? own : correlate(d_ramps[a], d_ramps[b], d_mask.weight(), d_plan.omega);
            d_gram(a, b) = pair.plain;
            d_gram(b, a) = std::conj(pair.plain);
            d_coupling(a, b) = -j * pair.first;
            d_coupling(b, a) = -j * std::conj(pair.first);
            d_curvature(a, b) = pair.second;
            d_curvature(b, a) = std::conj(pair.second);
        }
    }
    d_whitener = d_gram;
    d_whitener.diagonal().array() += ridge;
    take_inverse_root(d_whitener);
    d_cross = d_whitener.lazyProduct(d_coupling);
    d_coupling = d_whitener.adjoint().lazyProduct(d_cross);
    d_curvature -= d_cross.adjoint().lazyProduct(d_cross);
}

PathFit::Solution PathFit::solve(const SplitComplex& spectrum) const
{
    Solution solution;
    solution.correlation.resize(paths());
    solution.pull.resize(paths());
    for (Index a = 0; a < paths(); ++a) {
        const Moments moments = correlate(d_ramps[a], spectrum, d_mask.keep(), d_plan.omega);
        solution.correlation[a] = moments.plain;
        solution.pull[a] = j * moments.first;
    }
    const Gains white = d_whitener.lazyProduct(solution.correlation);
    solution.gain = d_whitener.adjoint().lazyProduct(white);
    solution.pull -= d_cross.adjoint().lazyProduct(white);
    solution.energy = white.squaredNorm();
    return solution;
}

void PathFit::subtract(const Gains& gains, SplitComplex& spectrum) const
{
    for (Index a = 0; a < paths(); ++a) {
        add_scaled(-gains[a], d_plan.weight, d_ramps[a], spectrum);
    }
}

void PathFit::add_evidence(const Solution& solution, const Gains& gains, double noise,
                           Delays& score, Matrix<double>& information) const
{
    for (Index a = 0; a < paths(); ++a) {
        const Complex scaled = std::conj(gains[a]) * (2 / noise);
        score[a] += (scaled * solution.pull[a]).real();
        for (Index b = 0; b < paths(); ++b) {
            information(a, b) += (scaled * d_curvature(a, b) * gains[b]).real();
        }
    }
}

} // namespace gr::kalman::multipath
