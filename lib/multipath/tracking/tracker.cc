// SPDX-License-Identifier: GPL-3.0-or-later
#include "multipath/tracking/tracker.h"

namespace gr::kalman::multipath {
namespace {

// A value that its comment does not derive was chosen by trial on simulations.

constexpr double fit_ridge = 1e-7; // about the rounding of single precision
constexpr int most_coasted = 4;    // periods in a row

// The start.
constexpr double faint_delay_variance = 0.1; // in squared units of the resolution
constexpr int tuning_passes = 2;
constexpr double clear_offset_sigmas = 3;

// Shares of the false-alarm rate. A tracked channel has many periods in which to find a path.
constexpr double sudden_share = 0.003;
constexpr double review_share = 0.1;

// The test of one period's residual. At the highest false-alarm rate, 0.1, even a single cell has
// the CFAR factor -ln(0.1 sudden_share) = 8.1.
constexpr double least_cfar_factor = 8;
constexpr double whole_period_share = 0.98;  // a larger hole raises sidelobes that pass for paths
constexpr Index longest_detector_pause = 64; // periods

// Whether the channel is still the one predicted. Shares are of the predicted energy.
constexpr Index settling_periods = 2;
constexpr double suspect_peak_share = 0.02; // -17 dB
constexpr double rival_peak_share = 0.1;    // -10 dB
constexpr double gone_share = 0.1;          // -10 dB
constexpr double lost_miss_share = 0.4;     // -4 dB
// Under the model the NIS has a mean and a variance of 1 per path.
constexpr double lost_nis = 12;
constexpr double lost_nis_per_path = 2;

// The history is tested whenever its length doubles, but short ones only in a young channel.
constexpr Index young_channel_periods = 32;
constexpr Index least_mature_looks = 16;

// The channel's credit, in units of the noise. Noise alone must lose some in an average period: a
// fitted path absorbs noise_per_path of it, and a filtered gain's power is about its variance.
constexpr double fitted_rent = 0.5;
constexpr double filtered_rent_per_path = 3;
constexpr double faint_start_credit = 10;
constexpr double most_channel_credit = 10;
constexpr double most_credit_per_path = 5;

// A fit with less energy over the noise than this could be of sidelobes. One path needs 14 dB.
constexpr double weak_snr = 20;
constexpr double weak_snr_per_path = 4;

// Shares of the window. Echoes come after the first path, so most of it lies there.
constexpr double window_lead = 0.25;
constexpr double window_slack = 0.125; // by which the lead may be off before the window moves
constexpr double earliest_path = 0.6;  // ahead of the strongest, to count as the first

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

bool Tracker::weak() const
{
    const auto count = static_cast<double>(d_paths.size());
    return d_solution.energy < d_floor.noise() * (weak_snr + weak_snr_per_path * count);
}

void Tracker::fit()
{
    d_fit.place(d_placed, fit_ridge);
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
    const double least_noise = least_noise_share * d_solution.energy;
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
    d_origin = detection.delay - window_lead * static_cast<double>(d_plan.window);
    d_tuner.match(period.samples(), d_carrier, d_spectrum);
    d_mask.restart(d_carrier.cycles);
    d_mask.screen(d_spectrum, 0);
    d_hypotheses.assign(1, { detection.delay });
    const PathDetector::Looks look{ &d_spectrum, 1 };
    if (detection.faint) {
        d_hypotheses[0].variance = faint_delay_variance * d_plan.resolution * d_plan.resolution;
    } else {
        // An offset would be taken for more paths, so it goes first, if it is clear of them.
        for (int pass = 0; pass < tuning_passes; ++pass) {
            d_detector.settle(look, d_origin, d_hypotheses);
            tune(period, clear_offset_sigmas);
        }
        for (int pass = 0; pass < tuning_passes; ++pass) {
            d_detector.run(look, d_origin, d_plan.false_alarm_rate, d_hypotheses);
            tune(period, 0);
        }
        d_detector.run(look, d_origin, d_plan.false_alarm_rate, d_hypotheses);
    }
    d_age = d_next_detector_run = d_coasted = 0;
    d_detector_pause = 1;
    d_waited = false;
    d_floor.restart();
    d_credit = detection.faint ? faint_start_credit : 0;
    fit_hypotheses();
    place_window(d_placed, detection.delay);
    adopt(detection.faint ? Basis::several_periods : Basis::one_period);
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

    const Verdict verdict = judge(period);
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

/// CFAR test of the residual's peak. Every threshold exceeds least_cfar_factor, so testing that
/// first spares most periods the cost of computing one.
bool Tracker::residual_has_peak() const
{
    const double probability = sudden_share * d_plan.false_alarm_rate;
    return d_level.peak > least_cfar_factor * d_measured_noise &&
           d_level.peak > d_plan.weakest_share * d_solution.energy &&
           d_level.peak > d_measured_noise * d_scanner.threshold(probability, 1, Region::window);
}

/// Whether the innovation of the gains is large both beside the channel and, by a chi-square test
/// of its NIS, beside its own variance.
bool Tracker::fit_contradicts(const Gains& expected, double expected_energy) const
{
    const Gains miss = d_solution.gain - expected;
    const double miss_energy = miss.dot(d_fit.gram().lazyProduct(miss)).real();
    const double nis = d_paths.fading().nis(d_fit, d_solution.gain, d_measured_noise);
    return miss_energy > lost_miss_share * expected_energy &&
           nis > lost_nis + lost_nis_per_path * static_cast<double>(d_paths.size());
}

Tracker::Verdict Tracker::judge(const Period& period) const
{
    const Gains expected = d_paths.fading().gains();
    const double energy = expected.dot(d_fit.gram().lazyProduct(expected)).real();
    const bool peak = residual_has_peak();
    const bool may_detect =
        peak && period.present() > whole_period_share && d_age >= d_next_detector_run;

    // Samples lost within this period would show every path twice. The next one will tell.
    if (may_detect && !d_waited && d_age > settling_periods &&
        d_level.peak > suspect_peak_share * energy) {
        return Verdict::wait;
    }
    const bool gone = d_solution.energy < gone_share * energy;
    const bool elsewhere = peak && d_level.peak > rival_peak_share * energy;
    if ((gone || elsewhere) && fit_contradicts(expected, energy)) {
        return Verdict::lost;
    }
    return may_detect ? Verdict::detect : Verdict::steady;
}

void Tracker::run_detector()
{
    d_paths.list(Basis::one_period, d_hypotheses);
    d_detector.run({ &d_spectrum, 1 }, d_origin, sudden_share * d_plan.false_alarm_rate,
                   d_hypotheses);
    // Exponential back-off: a peak that the detector cannot explain must not run it every period.
    const bool changed = adopt(Basis::one_period);
    d_detector_pause = changed ? 1 : std::min(2 * d_detector_pause, longest_detector_pause);
    d_next_detector_run = d_age + d_detector_pause;
}

/// Noncoherent integration, for paths too weak to show in one period and pairs that may be one.
void Tracker::review()
{
    d_history.add(d_spectrum, d_profile, d_measured_noise, d_age);
    const Index looks = d_history.size();
    const bool doubled = looks > 1 && (looks & (looks - 1)) == 0;
    if (!doubled || (looks < least_mature_looks && d_age >= young_channel_periods)) {
        return;
    }
    const double probability = review_share * d_plan.false_alarm_rate;
    const double least =
        d_plan.weakest_share * d_solution.energy / d_measured_noise * static_cast<double>(looks);
    if (d_paths.has_doubtful_pair() ||
        (d_paths.size() < d_plan.max_paths &&
         d_scanner.candidate(d_history.sum(), looks, d_fit, d_origin, probability, least))) {
        d_paths.list(Basis::several_periods, d_hypotheses);
        d_detector.run(d_history.aligned(d_age, d_paths.drift()), d_origin, probability,
                       d_hypotheses);
        adopt(Basis::several_periods);
    }
    if (d_history.full()) {
        d_history.clear();
    }
}

bool Tracker::adopt(Basis basis)
{
    const bool changed = d_paths.adopt(d_hypotheses, basis);
    if (changed) {
        d_history.clear();
    }
    if (changed || basis == Basis::one_period) {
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

    if (d_age > 0) {
        update_credit();
    }
    if (d_credit < 0) {
        d_paths.clear();
    }
    d_paths.prune();
}

/// Scores the channel as a whole, so that when the signal ends, all paths go sooner than each
/// would alone.
void Tracker::update_credit()
{
    const auto count = static_cast<double>(d_paths.size());
    const double fitted =
        d_solution.energy / d_floor.noise() - noise_per_path * count - fitted_rent;
    // The filtered gains carry a channel through a fade that one period cannot see into.
    const Gains gains = d_paths.fading().gains();
    double filtered = 0;
    for (Index i = 0; i < gains.size(); ++i) {
        filtered += std::norm(gains[i]) / d_paths.fading().variance(i) - filtered_rent_per_path;
    }
    d_credit = std::min(d_credit + std::max(fitted, filtered),
                        most_channel_credit + most_credit_per_path * count);
}

void Tracker::place_window(const Delays& delays, double strongest)
{
    const auto window = static_cast<double>(d_plan.window);
    double first = strongest;
    for (const double delay : delays) {
        first = delay > strongest - earliest_path * window ? std::min(first, delay) : first;
    }
    const double wanted = first - window_lead * window;
    if (std::abs(wanted - d_origin) > window_slack * window) {
        d_origin = wanted;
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
