// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/tracker.h"

#include "core/checks.h"

namespace gr::kalman::ofdm {
namespace {

// A value that its comment does not derive was chosen by trial on simulations. Dopplers are the
// greatest shift times the symbol period.

// What the forward pass assumes.
constexpr float first_doppler = 0.012F;
constexpr float least_doppler = 0.002F;
constexpr float greatest_doppler = 0.1F;
constexpr float doppler_margin = 1.2F;      // over the recent frames'
constexpr Index frames_to_skip_outlier = 4; // with more, the second highest of those counts
constexpr double deepest_starting_fade = 8; // 9 dB

// What the frame then shows.
constexpr float assumed_over_likely_doppler = 1.4F; // sets where the search for it starts
constexpr float doppler_retry_ratio = 1.3F; // so much more than assumed is worth a second pass
// Jakes fading is smoother than the model that predicts it best.
constexpr float smoothing_doppler_ratio = 0.8F;

// The noise of the taps is too low if the first symbol shows this many times more, 4.8 dB.
constexpr float noise_mismatch_ratio = 3;
constexpr int most_noise_rounds = 4;
constexpr float least_tap_noise_share = 0.5F; // of that symbol's noise

// A slip of the decisions. The thresholds are multiplied by a severity.
constexpr std::size_t first_tested_symbol = 8;
constexpr float slip_noise_ratio = 2.2F; // the noise has risen by 3.4 dB within the frame
constexpr float slip_structure_sigmas = 5;
constexpr float any_slip = 1;
constexpr float severe_slip = 3;
// The other models tried then. Shifts are shares of the delay profile's length.
constexpr float earlier_shift = 0.06F;
constexpr float later_shift = 0.03F;
constexpr float faster_doppler_ratio = 1.5F;
constexpr float slower_doppler_ratio = 0.6F;

// Whether there is a signal.
constexpr float least_signal_evidence = 8; // the log-likelihood ratio of the taps: 3000 to 1
constexpr float least_pilots = 12;         // fewer cannot overrule it
// Of the pilots' energy, what the prediction may miss. Taps interpolated from pilots look like a
// channel even when they are noise, so then more is asked.
constexpr float most_missed_after_taps = 0.8F;
constexpr float most_missed_after_pilots = 0.3F;

// The running mean of the frames' power.
constexpr double power_gain = 0.1;
constexpr double deepest_power_fall = 100; // beyond 20 dB it is a change of gain, not a fade

} // namespace

int checked_horizon(int horizon)
{
    return static_cast<int>(core::require_range("horizon", horizon, 0, 1000));
}

Tracker::Tracker(const ofdm_settings& settings)
    : d_plan(settings),
      d_demapper(settings.constellation),
      d_bank(d_plan),
      d_taps(d_plan),
      d_search(d_plan, d_bank),
      d_pass(d_plan, d_demapper),
      d_readout(d_plan, d_demapper),
      d_cells(d_plan.lanes())
{
}

void Tracker::forget()
{
    mark_gap();
    d_search.forget();
    d_frames = 0;
}

bool Tracker::find_first_taps(const Complex* bins, Index symbols, const Complex* taps)
{
    // The stock frame equalizer passes ones when it has no taps.
    const bool are_ones = taps != nullptr && std::all_of(taps, taps + d_plan.fft_len(),
                                                         [](Complex tap) { return tap == 1.0F; });
    const Complex* given = taps != nullptr ? taps : last_channel().data();
    d_is_from_pilots = are_ones || !d_taps.take(given);
    return !d_is_from_pilots || d_taps.take_pilots(bins, symbols) || d_taps.take(given);
}

/// A frame that starts in a fade will change by more than its own power suggests.
float Tracker::expected_power() const
{
    const double usual = d_frames > 0 ? d_mean_power / core::square<double>(d_taps.amplitude()) : 1;
    return static_cast<float>(std::clamp<double>(usual, 1, deepest_starting_fade));
}

/// Assuming too much costs little and too little loses the frame, so take nearly the most of
/// late. That also serves transmitters that take turns.
float Tracker::expected_doppler() const
{
    if (d_frames == 0) {
        return first_doppler;
    }
    float most = 0, second = 0;
    for (Index k = 0; k < std::min(d_frames, static_cast<Index>(d_dopplers.size())); ++k) {
        second = std::max(second, std::min(most, d_dopplers[k]));
        most = std::max(most, d_dopplers[k]);
    }
    const float recent = d_frames > frames_to_skip_outlier ? second : most;
    return std::max(doppler_margin * recent, least_doppler);
}

/// Taps that another equalizer has cleaned show too little noise, so try the first symbols.
ProfileFit Tracker::settle_noise(const Frame& frame)
{
    d_tap_noise = d_search.tap_noise(d_taps);
    d_noise = std::max(d_tap_noise / core::square(d_demapper.amplitude()), least_noise);
    ProfileFit fit = d_search.search(d_taps, d_tap_noise, expected_power());
    for (int round = 0; round < most_noise_rounds; ++round) {
        d_other.model.set(d_plan, d_bank, fit, d_taps.values(), d_tap_noise, d_noise,
                          expected_power());
        d_pass.run(frame, 1, d_other.model, d_rate, d_noise, expected_doppler(), d_other.trace);
        if (d_other.trace.noise < noise_mismatch_ratio * d_noise) {
            break;
        }
        d_noise = d_other.trace.noise;
        d_tap_noise = std::max(d_tap_noise, least_tap_noise_share * d_noise);
        fit = d_search.search(d_taps, d_tap_noise, expected_power());
    }
    return fit;
}

void Tracker::attempt(const Frame& frame, const ProfileFit& fit, float doppler, Attempt& result)
{
    result.fit = fit;
    result.doppler = doppler = std::min(doppler, greatest_doppler);
    result.model.set(d_plan, d_bank, fit, d_taps.values(), d_tap_noise, d_noise, expected_power());
    d_pass.run(frame, frame.symbols, result.model, d_rate, d_noise, doppler, result.trace);
}

void Tracker::track(const Frame& frame)
{
    d_rate = first_phase_rate(frame, d_taps.values(), d_cells);
    attempt(frame, settle_noise(frame), expected_doppler(), d_best);
    const float guess = d_best.doppler / assumed_over_likely_doppler;
    d_doppler = d_smoother.find_doppler(d_best.model.prior, d_best.trace, guess);
    if (d_doppler > doppler_retry_ratio * d_best.doppler) {
        try_again(frame, d_best.fit, doppler_retry_ratio * d_doppler);
    }
    retry_after_slip(frame);
}

/// Wrong decisions feed themselves, but seldom take the same wrong turn under another model.
void Tracker::retry_after_slip(const Frame& frame)
{
    const ProfileFit fit = d_best.fit;
    const float doppler = d_best.doppler;
    const float length = d_bank.profiles()[fit.profile].length;
    if (has_slipped(any_slip)) {
        try_again(frame, d_search.longer_than(d_taps, fit), doppler);
    }
    if (has_slipped(any_slip)) {
        try_again(frame, { fit.profile, fit.delay - earlier_shift * length },
                  faster_doppler_ratio * doppler);
    }
    if (has_slipped(any_slip)) {
        try_again(frame, { fit.profile, fit.delay + later_shift * length },
                  slower_doppler_ratio * doppler);
    }
    if (has_slipped(severe_slip)) {
        try_again(frame, d_search.longest(d_taps), faster_doppler_ratio * doppler);
    }
}

/// Keeps the attempt with the higher likelihood.
void Tracker::try_again(const Frame& frame, const ProfileFit& fit, float doppler)
{
    attempt(frame, fit, doppler, d_other);
    if (d_other.trace.misfit < d_best.trace.misfit) {
        std::swap(d_best, d_other);
        d_doppler = d_smoother.find_doppler(d_best.model.prior, d_best.trace, d_doppler);
    }
}

/// Tests the residuals for a steady variance and for whiteness. After a slip they grow or repeat.
bool Tracker::has_slipped(float severity) const
{
    const auto& symbols = d_best.trace.symbols;
    float least = 1e30F;
    for (std::size_t n = first_tested_symbol; n < symbols.size(); ++n) {
        least = std::min(least, symbols[n].noise);
        if (symbols[n].noise > slip_noise_ratio * severity * least) {
            return true;
        }
    }
    return d_best.trace.structure > slip_structure_sigmas * severity;
}

/// A likelihood-ratio test of the first taps against noise, which the pilots can overrule.
bool Tracker::has_signal() const
{
    const Trace& trace = d_best.trace;
    const float most_missed = d_is_from_pilots ? most_missed_after_pilots : most_missed_after_taps;
    const bool pilots_object =
        trace.pilots >= least_pilots && trace.pilot_miss > most_missed * trace.pilot_energy;
    return d_search.signal_evidence() > least_signal_evidence && !pilots_object;
}

Report Tracker::process(const Complex* bins, Index symbols, const Complex* taps,
                        const Outputs& outputs)
{
    if (symbols == 0 || !find_first_taps(bins, symbols, taps)) {
        return d_readout.write_nothing(bins, symbols, outputs);
    }
    const float pilot_gain = 1 / d_demapper.amplitude();
    const Frame frame{ d_plan, bins, symbols, pilot_gain / d_taps.amplitude(), pilot_gain };
    track(frame);
    const bool signal = has_signal();
    if (signal) {
        d_search.remember();
        const auto power = core::square<double>(d_taps.amplitude());
        const double mean = (1 - power_gain) * d_mean_power + power_gain * power;
        d_mean_power = d_frames > 0 ? std::min(mean, deepest_power_fall * power) : power;
        d_dopplers[d_frames++ % d_dopplers.size()] = d_doppler;
    } else if (outputs.detailed) {
        return d_readout.write_nothing(bins, symbols, outputs);
    }

    d_smoother.run(d_best.model.prior, d_best.trace, smoothing_doppler_ratio * d_doppler,
                   outputs.detailed ? std::optional(outputs.horizon) : std::nullopt);
    Report report = d_readout.write(frame, d_best.model, d_best.trace, d_smoother, outputs);
    if (!signal) {
        d_readout.lose_channel();
    }
    report.signal = signal;
    report.doppler = d_doppler;
    return report;
}

} // namespace gr::kalman::ofdm
