// SPDX-License-Identifier: GPL-3.0-or-later
#include "widely_linear/equalizer.h"

#include "core/checks.h"
#include "core/vector_math.h"

#include <stdexcept>
#include <utility>

namespace gr::kalman::widely_linear {
namespace {

// These were chosen by trial on simulations.

constexpr int longest_preview = 256;

// The squelch tests the training's agreement, in standard deviations of what noise gives. Even a
// perfect signal cannot score more than the root of the length, so a short one needs only a share
// of that.
constexpr double lock_sigmas = 4.5;
constexpr double lock_share_of_perfect = 0.45;

// Variances of the carrier's rate, in (radians per symbol)^2 over the error's variance. A training
// is too short to measure that rate well, and a wrong one ruins a difficult burst. So a loop
// that takes the carrier for steady races one that lets it turn, and leads unless clearly beaten.
constexpr double steady_rate_prior = 1e-7;
constexpr double turning_rate_prior = 3e-4;
constexpr int race_symbols = 384;
constexpr double log_odds_to_lead = 5;
constexpr double least_coherence = 0.9;
constexpr double crushing_cost_ratio = 2;

const widely_linear_equalizer_settings& checked(const widely_linear_equalizer_settings& settings)
{
    const auto length = static_cast<double>(settings.training.size());
    core::require_range("the length of training", length, 8, 1 << 20, "64 symbols work well");
    for (const double symbol : settings.training) {
        if (!(std::abs(std::abs(symbol) - 1) < 1e-3)) {
            throw std::invalid_argument("training holds " + core::to_text(symbol) +
                                        ", but each symbol must be -1 or +1 "
                                        "(for bits, give 2 * bits - 1)");
        }
    }
    core::require_range("sps", settings.sps, 1, 16, "decimate first; 2 is enough");
    core::require_range("taps", settings.taps.value_or(1), 1, 128);
    core::require_range("feedback", settings.feedback, 0, 32);
    if (settings.period) {
        core::require_range("period", *settings.period, length, 1e9, "it includes the training");
    }
    return settings;
}

double turn_rad(const std::string& modulation)
{
    return core::require_choice("modulation", modulation, { "bpsk", "gmsk" }) * core::pi / 2;
}

} // namespace

Equalizer::Equalizer(const widely_linear_equalizer_settings& settings)
    : d_settings(checked(settings)),
      d_taps(settings.taps.value_or((5 * settings.sps + 1) / 2 * 2 + 1)),
      d_preview(std::min(static_cast<int>(settings.training.size()), longest_preview)),
      d_steady({ d_taps, settings.feedback, settings.sps, turn_rad(settings.modulation) }),
      d_turning(d_steady),
      d_buffer(-d_taps)
{
    set_process_noise(settings.process_noise);
    d_buffer.extend(d_taps);
    d_powers.reserve(d_preview * settings.sps);
}

void Equalizer::set_process_noise(double process_noise)
{
    d_settings.process_noise = core::require_range("process_noise", process_noise, 0, 0.1);
}

Index Equalizer::ready() const
{
    const int sps = d_settings.sps;
    const Index end = d_finished ? (d_samples + sps - 1) / sps : d_samples / sps - delay();
    return std::max<Index>(end - d_symbol, 0);
}

void Equalizer::mark(Index sample, Event event) { d_marks.push_back({ sample, event }); }

void Equalizer::feed(const std::complex<float>* samples, Index count)
{
    d_buffer.forget_before(d_symbol * d_settings.sps - d_taps);
    std::copy_n(samples, count, d_buffer.extend(count));
    d_samples += count;
}

void Equalizer::finish()
{
    if (!std::exchange(d_finished, true)) {
        d_buffer.extend((delay() + 1) * d_settings.sps);
    }
}

Equalizer::Symbol Equalizer::next()
{
    const Event event = take_marks();
    Symbol symbol = d_locked ? follow() : Symbol{};
    symbol.event = std::max(symbol.event, event);
    ++d_symbol;
    return symbol;
}

Equalizer::Event Equalizer::take_marks()
{
    const int sps = d_settings.sps;
    bool training = d_start && d_settings.period && d_symbol == *d_start + *d_settings.period;
    Event event = Event::none;
    for (; !d_marks.empty() && d_marks.front().sample / sps <= d_symbol; d_marks.pop_front()) {
        const Mark& mark = d_marks.front();
        if (mark.event == Event::training) {
            training = true;
            d_offset = mark.sample % sps;
        } else if (mark.sample > 0) {
            d_locked = false;
            event = std::max(event, mark.event);
        }
    }
    if (training) {
        d_start = d_symbol;
        train();
        event = std::max(event, Event::training);
    }
    return event;
}

const std::complex<float>* Equalizer::window(Index symbol) const
{
    return &d_buffer[symbol * d_settings.sps + d_offset - d_taps / 2];
}

/// Brings the training to about unit power. A median takes no notice of impulses.
double Equalizer::training_scale()
{
    const std::complex<float>* first = window(d_symbol) + d_taps / 2;
    d_powers.clear();
    for (int n = 0; n < d_preview * d_settings.sps; ++n) {
        const double power = std::norm(std::complex<double>(first[n]));
        if (power > 0 && std::isfinite(power)) {
            d_powers.push_back(power);
        }
    }
    if (d_powers.empty()) {
        return 1;
    }
    // Near the mean for a constant envelope and for Gaussian samples alike.
    const auto typical = d_powers.begin() + static_cast<Index>(d_powers.size()) * 5 / 8;
    std::nth_element(d_powers.begin(), typical, d_powers.end());
    return 1 / std::sqrt(*typical);
}

void Equalizer::train()
{
    const double scale = training_scale();
    double sigmas = 0;
    for (DecisionDirectedLoop* loop : { &d_steady, &d_turning }) {
        loop->restart(scale, loop == &d_steady ? steady_rate_prior : turning_rate_prior, d_preview);
        for (int k = 0; k < d_preview; ++k) {
            loop->learn(window(d_symbol + k), d_settings.training[k], d_settings.process_noise);
        }
        sigmas = std::max(sigmas, loop->rewind());
    }
    judge_race(d_preview);
    const double needed = std::min(lock_share_of_perfect * std::sqrt(d_preview), lock_sigmas);
    d_locked = !d_settings.squelch || sigmas > needed;
}

void Equalizer::judge_race(Index symbols)
{
    const double cost_ratio = (d_steady.cost() + 1e-9) / (d_turning.cost() + 1e-9);
    const double log_odds = 0.5 * static_cast<double>(symbols) * std::log(cost_ratio);
    // Turning with the interferer also lowers the cost, until the wanted signal flips its sign.
    const bool astray = d_turning.coherence() < least_coherence * d_steady.coherence() &&
                        cost_ratio < crushing_cost_ratio;
    d_turning_leads = log_odds > log_odds_to_lead && !astray;
    d_racing = symbols < d_preview + race_symbols;
    if (!d_racing) {
        d_steady.stop_scoring();
        d_turning.stop_scoring();
    }
}

Equalizer::Symbol Equalizer::follow()
{
    const Index place = d_symbol - d_start.value_or(0);
    std::optional<double> known;
    if (place < static_cast<Index>(d_settings.training.size())) {
        known = d_settings.training[place];
    }
    const auto step = [&](DecisionDirectedLoop& loop) {
        return place < d_preview ? loop.replay(window(d_symbol), d_settings.training[place])
                                 : loop.follow(window(d_symbol), known, d_settings.process_noise);
    };
    const auto symbol = step(d_turning_leads ? d_turning : d_steady);
    if (d_racing) {
        step(d_turning_leads ? d_steady : d_turning);
        judge_race(std::max<Index>(place + 1, d_preview));
    }
    if (d_settings.squelch && !d_racing && leader().monitor().lost()) {
        d_locked = false;
        return { 0, 1, Event::lost };
    }
    return symbol ? Symbol{ static_cast<float>(*symbol), static_cast<float>(variance()) }
                  : Symbol{};
}

} // namespace gr::kalman::widely_linear
