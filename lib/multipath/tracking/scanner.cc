// SPDX-License-Identifier: GPL-3.0-or-later
#include "multipath/tracking/scanner.h"

#include "multipath/thresholds.h"

#include <cmath>

namespace gr::kalman::multipath {
namespace {

// These were chosen by trial on simulations.
constexpr double inside_share = 0.8; // of the false alarms
// Fitting may explain more than the scan shows, since the other delays give way.
constexpr double worth_trying = 0.6;
// Keeps a small error in a fitted delay from looking like a path on top of it.
constexpr double least_novelty = 0.03;
// A peak among the reference cells is taken out of their mean, but lowers it no more than this.
constexpr double most_censoring_ratio = 9;

} // namespace

Scanner::Scanner(const Plan& plan, const SpurMask& mask)
    : d_plan(plan),
      d_mask(mask),
      d_inverse(static_cast<int>(2 * plan.search_cells), core::Fft::Direction::inverse),
      d_window_cells(plan.window * cells() / plan.period + 1),
      d_ramp(plan.bins),
      d_basis(plan.bins),
      d_power(cells()),
      d_overlap(cells())
{
}

double Scanner::cell_samples() const
{
    return static_cast<double>(d_plan.period) / static_cast<double>(cells());
}

void Scanner::take_profile(const SplitComplex& spectrum, double origin, Floats& profile)
{
    fill_ramp(0, origin / static_cast<double>(d_plan.period), d_ramp);
    weigh(d_mask.keep(), d_ramp);
    multiply(spectrum, 0, d_ramp, d_plan.bins, d_inverse.input());
    d_inverse.transform();
    take_power(d_inverse.output(), static_cast<float>(1 / d_mask.total()), profile);
}

double Scanner::noise_of(const Floats& profile) const
{
    return std::max(level_of(profile, d_window_cells).mean, least_mean_power);
}

double Scanner::noise_freedom() const
{
    return d_plan.freedom * static_cast<double>(d_plan.period - d_plan.window) /
           static_cast<double>(d_plan.period);
}

double Scanner::threshold(double probability, double looks, Region region) const
{
    const bool inside = region == Region::window;
    const auto samples = static_cast<double>(inside ? d_plan.window : d_plan.period);
    return multipath::threshold(probability * (inside ? inside_share : 1 - inside_share),
                                { samples / d_plan.resolution, 0, 1, looks }, noise_freedom());
}

void Scanner::take_overlap(const PathFit& fit, double origin)
{
    std::fill(d_overlap.begin(), d_overlap.end(), 0.0F);
    for (Index row = 0; row < fit.paths(); ++row) {
        d_basis.set_zero();
        fit.subtract(fit.whitener().row(row).adjoint(), d_basis);
        take_profile(d_basis, origin, d_power);
        accumulate(1, d_power, d_overlap);
    }
}

std::optional<Candidate> Scanner::candidate(const Floats& sum, Index looks, const PathFit& fit,
                                            double origin, double probability, double least)
{
    take_overlap(fit, origin);
    for (Index cell = 0; cell < cells(); ++cell) {
        const float novelty = std::max(1 - d_overlap[cell], 0.0F);
        d_power[cell] = sum[cell] / (novelty + static_cast<float>(least_novelty));
    }
    const double independent = independent_looks(sum, d_window_cells, looks);
    const double mean = noise_of(sum);

    std::optional<Candidate> best;
    double best_margin = worth_trying;
    float* const edge = d_power.begin() + d_window_cells;
    for (const Region region : { Region::window, Region::elsewhere }) {
        const bool inside = region == Region::window;
        const float* peak = inside ? std::max_element(d_power.begin(), edge)
                                   : std::max_element(edge, d_power.end());
        const Index cell = peak - d_power.begin();
        const double noise =
            inside ? mean
                   : std::max(mean - sum[cell] / noise_freedom(), mean / most_censoring_ratio);
        const double needed = std::max(noise * threshold(probability, independent, region), least);
        // With many looks, noise itself is a large part of the threshold.
        const double margin = (*peak - noise) / (needed - noise);
        if (margin > best_margin) {
            best_margin = margin;
            const double lag = static_cast<double>(cell) * cell_samples();
            const double middle = static_cast<double>(d_plan.window) / 2;
            best = { origin + middle + d_plan.centred(lag - middle), needed };
        }
    }
    return best;
}

} // namespace gr::kalman::multipath
