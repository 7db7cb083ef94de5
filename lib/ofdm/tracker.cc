// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/tracker.h"

#include "core/checks.h"

namespace gr::kalman::ofdm {
namespace {

constexpr float first_doppler = 0.012F;
constexpr float least_doppler = 0.002F;
constexpr float greatest_doppler = 0.1F;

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
    return static_cast<float>(std::clamp<double>(usual, 1, 8));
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
    return std::max(1.2F * (d_frames > 4 ? second : most), least_doppler);
}

/// Taps that another equalizer has cleaned show too little noise, so try the first symbols.
ProfileFit Tracker::settle_noise(const Frame& frame)
{
    d_tap_noise = d_search.tap_noise(d_taps);
    d_noise = std::max(d_tap_noise / core::square(d_demapper.amplitude()), least_noise);
    ProfileFit fit = d_search.search(d_taps, d_tap_noise, expected_power());
    for (int round = 0; round < 4; ++round) {
        d_other.model.set(d_plan, d_bank, fit, d_taps.values(), d_tap_noise, d_noise,
                          expected_power());
        d_pass.run(frame, 1, d_other.model, d_rate, d_noise, expected_doppler(), d_other.trace);
        if (d_other.trace.noise < 3 * d_noise) {
            break;
        }
        d_noise = d_other.trace.noise;
        d_tap_noise = std::max(d_tap_noise, d_noise / 2);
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
    d_doppler = d_smoother.find_doppler(d_best.model.prior, d_best.trace, d_best.doppler / 1.4F);
    if (d_doppler > 1.3F * d_best.doppler) {
        try_again(frame, d_best.fit, 1.3F * d_doppler);
    }
    // Wrong decisions feed themselves, but seldom take the same wrong turn under another model.
    const ProfileFit fit = d_best.fit;
    const float doppler = d_best.doppler;
    const float length = d_bank.profiles()[fit.profile].length;
    if (has_slipped(1)) {
        try_again(frame, d_search.longer_than(d_taps, fit), doppler);
    }
    if (has_slipped(1)) {
        try_again(frame, { fit.profile, fit.delay - 0.06F * length }, 1.5F * doppler);
    }
    if (has_slipped(1)) {
        try_again(frame, { fit.profile, fit.delay + 0.03F * length }, 0.6F * doppler);
    }
    if (has_slipped(3)) {
        try_again(frame, d_search.longest(d_taps), 1.5F * doppler);
    }
}

void Tracker::try_again(const Frame& frame, const ProfileFit& fit, float doppler)
{
    attempt(frame, fit, doppler, d_other);
    if (d_other.trace.misfit < d_best.trace.misfit) {
        std::swap(d_best, d_other);
        d_doppler = d_smoother.find_doppler(d_best.model.prior, d_best.trace, d_doppler);
    }
}

/// After a slip the residuals grow or repeat, where otherwise they are level and white.
bool Tracker::has_slipped(float severity) const
{
    const auto& symbols = d_best.trace.symbols;
    float least = 1e30F;
    for (std::size_t n = 8; n < symbols.size(); ++n) {
        least = std::min(least, symbols[n].noise);
        if (symbols[n].noise > 2.2F * severity * least) {
            return true;
        }
    }
    return d_best.trace.structure > 5 * severity;
}

bool Tracker::has_signal() const
{
    const Trace& trace = d_best.trace;
    // Taps interpolated from pilots look like a channel even when they are noise.
    const float most_missed = d_is_from_pilots ? 0.3F : 0.8F;
    const bool pilots_object =
        trace.pilots >= 12 && trace.pilot_miss > most_missed * trace.pilot_energy;
    return d_search.signal_evidence() > 8 && !pilots_object;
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
        d_mean_power =
            d_frames > 0 ? std::min(0.9 * d_mean_power + 0.1 * power, 100 * power) : power;
        d_dopplers[d_frames++ % d_dopplers.size()] = d_doppler;
    } else if (outputs.detailed) {
        return d_readout.write_nothing(bins, symbols, outputs);
    }

    // Jakes fading is smoother than the model that predicts it best.
    d_smoother.run(d_best.model.prior, d_best.trace, 0.8F * d_doppler,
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
