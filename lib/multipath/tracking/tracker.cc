// SPDX-License-Identifier: GPL-3.0-or-later
#include "multipath/tracking/tracker.h"

namespace gr::kalman::multipath {
namespace {

constexpr int most_coasted = 4;
// Shares of the false-alarm rate. A tracked channel has many periods in which to find a path.
constexpr double sudden_share = 0.003;
constexpr double review_share = 0.1;

} // namespace

Tracker::Tracker(const Plan& plan, Tuner& tuner)
    : d_plan(plan),
      d_tuner(tuner),
      d_mask(plan),
      d_scanner(plan, d_mask),
      d_detector(plan, d_mask, d_scanner),
      d_fit(plan, d_mask),
      d_paths(plan),
      d_spectrum(plan.bins),
      d_residual(plan.bins),
      d_profile(d_scanner.cells()),
      d_floor(plan, d_scanner),
      d_history(plan, d_scanner.cells())
{
}

void Tracker::stop(bool forget)
{
    if (forget) {
        d_paths.forget();
    }
    d_paths.clear();
}

void Tracker::fit()
{
    constexpr double ridge = 1e-7;
    d_fit.place(d_placed, ridge);
    d_solution = d_fit.solve(d_spectrum);
    d_residual = d_spectrum;
    d_fit.subtract(d_solution.gain, d_residual);
}

void Tracker::fit_hypotheses()
{
    d_placed.resize(static_cast<Index>(d_hypotheses.size()));
    for (Index i = 0; i < d_placed.size(); ++i) {
        d_placed[i] = d_hypotheses[i].delay;
    }
    fit();
}

void Tracker::measure_residual()
{
    const double least_noise = 1e-9 * d_solution.energy;
    if (d_mask.screen(d_residual, least_noise)) {
        fit();
    }
    d_scanner.take_profile(d_residual, d_origin, d_profile);
    d_level = level_of(d_profile);
    d_measured_noise = std::max(d_scanner.noise_of(d_profile), least_noise);
}

/// Corrects the carrier from this period alone, given d_hypotheses.
void Tracker::tune(const Period& period, double least_sigmas)
{
    fit_hypotheses();
    d_mask.restart(d_carrier.cycles);
    measure_residual();
    SplitComplex& fitted = d_spectrum;
    fitted.set_zero();
    d_fit.subtract(-d_solution.gain, fitted);
    weigh(d_mask.keep(), d_residual);
    const auto error = d_tuner.carrier_error(fitted, d_residual, d_level.mean);
    d_carrier.cycles += std::abs(error.cycles) > least_sigmas * error.sigma ? error.cycles : 0;
    d_tuner.match(period.samples(), d_carrier, d_spectrum);
}

void Tracker::start(const Period& period, const Detection& detection)
{
    d_carrier = { detection.cycles, 0 };
    d_origin = detection.delay - static_cast<double>(d_plan.window) / 4;
    d_tuner.match(period.samples(), d_carrier, d_spectrum);
    d_mask.restart(d_carrier.cycles);
    d_mask.screen(d_spectrum, 0);
    d_hypotheses.assign(1, { detection.delay });
    const PathDetector::Looks look{ &d_spectrum, 1 };
    if (detection.faint) {
        d_hypotheses[0].variance = 0.1 * d_plan.resolution * d_plan.resolution;
    } else {
        // An offset would be taken for more paths, so it goes first, if it is clear of them.
        for (int pass = 0; pass < 2; ++pass) {
            d_detector.settle(look, d_origin, d_hypotheses);
            tune(period, 3);
        }
        for (int pass = 0; pass < 2; ++pass) {
            d_detector.run(look, d_origin, d_plan.false_alarm_rate, d_hypotheses);
            tune(period, 0);
        }
        d_detector.run(look, d_origin, d_plan.false_alarm_rate, d_hypotheses);
    }
    d_age = d_next_detector_run = d_coasted = 0;
    d_detector_pause = 1;
    d_waited = false;
    d_floor.restart();
    d_credit = detection.faint ? 10 : 0;
    fit_hypotheses();
    place_window(d_placed, detection.delay);
    adopt(detection.faint);
    d_history.add(d_spectrum, d_profile, d_measured_noise, d_age);
    finish();
}

void Tracker::update(const Period& period)
{
    d_paths.advance();
    if (!locked()) {
        return;
    }
    ++d_age;
    d_carrier.turns = std::remainder(d_carrier.turns + d_carrier.cycles, 1.0);
    follow_drift();
    if (period.present() == 0) {
        d_spectrum.set_zero();
        coast();
        return;
    }
    d_tuner.match(period.samples(), d_carrier, d_spectrum);
    d_placed = d_paths.timing().delays();
    fit();
    measure_residual();

    const Verdict verdict = judge(period.present() > 0.98);
    d_waited = verdict == Verdict::wait;
    if (verdict == Verdict::lost) {
        d_paths.clear();
    } else if (verdict == Verdict::wait) {
        coast();
    } else {
        if (verdict == Verdict::detect) {
            run_detector();
        } else {
            review();
        }
        finish();
    }
}

void Tracker::coast()
{
    d_residual.set_zero();
    d_paths.coast();
    if (++d_coasted > most_coasted) {
        d_paths.clear();
    }
}

Tracker::Verdict Tracker::judge(bool whole)
{
    const Gains expected = d_paths.fading().gains();
    const double energy = expected.dot(d_fit.gram().lazyProduct(expected)).real();
    // No threshold is as low as 8, and most periods end here.
    const bool peak =
        d_level.peak > 8 * d_measured_noise &&
        d_level.peak > d_plan.weakest_share * d_solution.energy &&
        d_level.peak >
            d_measured_noise * d_scanner.threshold(sudden_share * d_plan.false_alarm_rate, 1, true);
    const bool may_detect = peak && whole && d_age >= d_next_detector_run;

    // Samples lost within this period would show every path twice. The next one will tell.
    if (may_detect && !d_waited && d_age > 2 && d_level.peak > 0.02 * energy) {
        return Verdict::wait;
    }
    const bool gone = d_solution.energy < 0.1 * energy;
    const bool elsewhere = peak && d_level.peak > 0.1 * energy;
    if (gone || elsewhere) {
        const Gains miss = d_solution.gain - expected;
        const double nis = d_paths.fading().nis(d_fit, d_solution.gain, d_measured_noise);
        if (miss.dot(d_fit.gram().lazyProduct(miss)).real() > 0.4 * energy &&
            nis > 12 + 2 * static_cast<double>(d_paths.size())) {
            return Verdict::lost;
        }
    }
    return may_detect ? Verdict::detect : Verdict::steady;
}

void Tracker::run_detector()
{
    d_paths.list(false, d_hypotheses);
    d_detector.run({ &d_spectrum, 1 }, d_origin, sudden_share * d_plan.false_alarm_rate,
                   d_hypotheses);
    // A peak that the detector cannot explain must not run it in every period.
    d_detector_pause = adopt(false) ? 1 : std::min<Index>(2 * d_detector_pause, 64);
    d_next_detector_run = d_age + d_detector_pause;
}

void Tracker::review()
{
    d_history.add(d_spectrum, d_profile, d_measured_noise, d_age);
    const Index looks = d_history.size();
    const bool doubled = looks > 1 && (looks & (looks - 1)) == 0;
    if (!doubled || (looks < 16 && d_age >= 32)) {
        return;
    }
    const double probability = review_share * d_plan.false_alarm_rate;
    const double least =
        d_plan.weakest_share * d_solution.energy / d_measured_noise * static_cast<double>(looks);
    if (d_paths.has_doubtful_pair() ||
        (d_paths.size() < d_plan.max_paths &&
         d_scanner.candidate(d_history.sum(), looks, d_fit, d_origin, probability, least))) {
        d_paths.list(true, d_hypotheses);
        d_detector.run(d_history.aligned(d_age, d_paths.drift()), d_origin, probability,
                       d_hypotheses);
        adopt(true);
    }
    if (d_history.full()) {
        d_history.clear();
    }
}

bool Tracker::adopt(bool proven)
{
    const bool changed = d_paths.adopt(d_hypotheses, proven);
    if (changed) {
        d_history.clear();
    }
    if (changed || !proven) {
        fit_hypotheses();
        measure_residual();
    }
    return changed;
}

void Tracker::finish()
{
    d_coasted = 0;
    d_floor.update(d_measured_noise, d_level.mean, d_paths.size());
    d_carrier.cycles += d_paths.measure(d_fit, d_placed, d_solution, d_floor.noise());
    d_mask.learn(d_carrier.cycles, d_floor.diffuse_share());

    // When the signal ends, all paths go sooner than each would alone.
    const auto count = static_cast<double>(d_paths.size());
    if (d_age > 0) {
        // The filtered gains carry a channel through a fade that one period cannot see into.
        const Gains gains = d_paths.fading().gains();
        double filtered = 0;
        for (Index i = 0; i < gains.size(); ++i) {
            filtered += std::norm(gains[i]) / d_paths.fading().variance(i) - 3;
        }
        d_credit += std::max(d_solution.energy / d_floor.noise() - 1.5 * count - 0.5, filtered);
        d_credit = std::min(d_credit, 10 + 5 * count);
    }
    if (d_credit < 0) {
        d_paths.clear();
    }
    d_paths.prune();
}

/// Keeps a quarter of the window ahead of the first path, give or take an eighth.
void Tracker::place_window(const Delays& delays, double strongest)
{
    const auto window = static_cast<double>(d_plan.window);
    double first = strongest;
    for (const double delay : delays) {
        first = delay > strongest - 0.6 * window ? std::min(first, delay) : first;
    }
    if (std::abs(first - window / 4 - d_origin) > window / 8) {
        d_origin = first - window / 4;
        d_history.clear();
    }
}

void Tracker::follow_drift()
{
    d_origin += d_paths.drift();
    const double wrapped = d_plan.centred(d_origin);
    d_paths.shift(wrapped - d_origin);
    d_origin = wrapped;
    place_window(d_paths.timing().delays(), d_paths.timing().delay(d_paths.strongest()));
}

void Tracker::correlation(double origin, Floats& profile)
{
    d_scanner.take_profile(d_spectrum, origin, profile);
}

} // namespace gr::kalman::multipath
