// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/audio_stage.h"

#include "core/vector_math.h"

#include <cmath>
#include <limits>
#include <numeric>

namespace gr::kalman::fm {
namespace {

using core::pi;

// The shaping filter's window, and how far it smears an edge each way.
constexpr double half_length_s = 0.02;
constexpr double window_beta = 5;
constexpr double smear_hz = 46;

constexpr double fade_s = 0.004;
constexpr float hysteresis = 2; // as a power ratio
constexpr Index still_open = std::numeric_limits<Index>::max();

/// Band-pass and de-emphasis, and the inverse of the droop of a one-sample phase difference.
std::complex<double> wanted_response(const Plan& plan, double hz)
{
    const double fall = std::clamp((1.1 - hz / plan.audio_high_hz) / 0.1, 0.0, 1.0);
    const double half_step = pi * hz / plan.rate_hz;
    return fall * half_step / std::sin(half_step) /
           std::complex<double>(1, 2 * pi * hz * plan.deemphasis_s);
}

/// By frequency sampling and a window.
core::ImpulseResponse shaping_filter(const Plan& plan, double rate_hz)
{
    const auto reach = static_cast<Index>(half_length_s * rate_hz);
    const double low_hz = std::max(plan.audio_low_hz - smear_hz, 0.0);
    const double high_hz = std::min(1.1 * plan.audio_high_hz, rate_hz / 2);
    const auto lines = static_cast<int>((high_hz - low_hz) * 4 * half_length_s);
    const double spacing_hz = (high_hz - low_hz) / lines;

    std::vector<double> taps(2 * reach + 1);
    for (int line = 0; line < lines; ++line) {
        const double hz = low_hz + (line + 0.5) * spacing_hz;
        const double step = 2 * pi * hz / rate_hz;
        const auto turn = std::polar(1.0, step);
        auto wave = wanted_response(plan, hz) *
                    std::polar(2 * spacing_hz, -step * static_cast<double>(reach));
        for (double& tap : taps) {
            tap += wave.real();
            wave *= turn;
        }
    }
    std::vector<double> window;
    for (Index k = -reach; k <= reach; ++k) {
        window.push_back(
            core::kaiser_window(static_cast<double>(k) / static_cast<double>(reach), window_beta));
        taps[k + reach] *= window.back();
    }
    if (plan.audio_low_hz > 0) {
        // An exact null at 0 Hz, where the carrier offset lies.
        const double excess = std::accumulate(taps.begin(), taps.end(), 0.0) /
                              std::accumulate(window.begin(), window.end(), 0.0);
        for (std::size_t k = 0; k < taps.size(); ++k) {
            taps[k] -= excess * window[k];
        }
    }
    return { half_length_s, [taps, reach, rate_hz](double t) {
                const Index k = std::llround(t * rate_hz);
                return std::abs(k) <= reach ? taps[k + reach] : 0;
            } };
}

} // namespace

AudioStage::AudioStage(const Plan& plan) : d_plan(plan), d_ratio(plan.rate_hz, plan.audio_rate_hz)
{
    // The long shaping filter runs at the lower of the two rates.
    const double lower_hz = std::min(plan.rate_hz, plan.audio_rate_hz);
    const double top_hz = plan.audio_high_hz;
    const auto guard = core::low_pass(top_hz, std::max(lower_hz - 1.1 * top_hz, 1.2 * top_hz));
    if (plan.audio_rate_hz < plan.rate_hz) {
        d_filters.emplace_back(plan.rate_hz, d_ratio, guard);
    }
    d_filters.emplace_back(lower_hz, core::RateRatio(1, 1), shaping_filter(plan, lower_hz));
    if (plan.audio_rate_hz > plan.rate_hz) {
        d_filters.emplace_back(plan.rate_hz, d_ratio, guard);
    }
    set_squelch_db(plan.squelch_db);
}

void AudioStage::set_squelch_db(double squelch_db)
{
    d_opening_ratio = static_cast<float>(std::pow(10, checked_squelch_db(squelch_db) / 10));
}

double AudioStage::delay_s() const
{
    double total_s = frame_s;
    for (const auto& filter : d_filters) {
        total_s += filter.delay_s();
    }
    return total_s;
}

void AudioStage::advance(const Tape<Estimate>& estimates, Tape<Sound>& sound)
{
    for (; d_position + d_plan.frame_length < estimates.end(); ++d_position) {
        for (int slot = 0; slot < max_transmitters; ++slot) {
            d_filters.front().input()[slot].push(admit(slot, estimates));
        }
    }
    for (std::size_t k = 0; k < d_filters.size(); ++k) {
        d_filters[k].run(k + 1 < d_filters.size() ? d_filters[k + 1].input() : d_filtered);
    }
    for (Index m = sound.end(); m < d_filtered[0].end(); ++m) {
        Sound item;
        for (int slot = 0; slot < max_transmitters; ++slot) {
            const float gain = gate(slot, m);
            item.open[slot] = gain > 0;
            item.value[slot] = gain > 0 ? gain * d_filtered[slot][m] : 0;
        }
        sound.push(item);
    }
    for (auto& stream : d_filtered) {
        stream.forget_before(sound.end());
    }
}

float AudioStage::admit(int slot, const Tape<Estimate>& estimates)
{
    const Estimate& estimate = estimates[d_position];
    const float needed = d_open[slot] ? d_opening_ratio / hysteresis : d_opening_ratio;
    const bool open =
        estimate.levels.present(slot) && core::square(estimate.levels.amplitude[slot]) >=
                                             needed * 2 * estimate.levels.noise_variance;
    if (open && !d_open[slot]) {
        d_openings[slot].push_back({ d_ratio.outputs_before(d_position), still_open });
        // The carrier offset would strike the band-pass as a step, and thump.
        float sum_hz = 0;
        for (Index n = d_position; n < d_position + d_plan.frame_length; ++n) {
            sum_hz += estimates[n].frequency_hz[slot];
        }
        d_carrier_hz[slot] =
            d_plan.audio_low_hz > 0 ? sum_hz / static_cast<float>(d_plan.frame_length) : 0;
    } else if (!open && d_open[slot]) {
        d_openings[slot].back().last = d_ratio.outputs_before(d_position);
    }
    d_open[slot] = open;
    return open ? (estimate.frequency_hz[slot] - d_carrier_hz[slot]) /
                      static_cast<float>(d_plan.deviation_hz)
                : 0;
}

// The filters' wait is longer than the fade, so a closing is known in time to fade out.
float AudioStage::gate(int slot, Index m)
{
    auto& openings = d_openings[slot];
    while (!openings.empty() && openings.front().last <= m) {
        openings.pop_front();
    }
    if (openings.empty() || m < openings.front().first) {
        return 0;
    }
    const Index inside = std::min(m + 1 - openings.front().first, openings.front().last - m);
    return std::min(static_cast<float>(inside) / static_cast<float>(fade_s * d_plan.audio_rate_hz),
                    1.0F);
}

} // namespace gr::kalman::fm
