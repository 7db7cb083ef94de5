// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/audio_stage.h"

#include "core/long_filter.h"
#include "core/vector_math.h"

#include <cmath>
#include <limits>
#include <numeric>

namespace gr::kalman::fm {
namespace {

using core::pi;

// The shaping filter's Kaiser window. This beta gives a stop band 54 dB down. The main lobe smears
// an edge by about sqrt(beta^2 + pi^2) / (2 pi half_length) each way.
constexpr double half_length_s = 0.02;
constexpr double window_beta = 5;
constexpr double smear_hz = 46;
constexpr double skirt_hz = 2 * smear_hz; // from the bottom of the band to the stop band
// Frequencies are sampled twice as densely as the filter's length needs.
constexpr double lines_per_hz = 4 * half_length_s;

// The response falls in a straight line above the audio band. These are shares of the band's top.
constexpr double roll_off = 0.1;
constexpr double response_end = 1 + roll_off;
constexpr double least_stop_edge = 1.2; // of the resampler, to bound its length

// The squelch compares the CNR with a threshold. Both values were chosen by trial on simulations.
constexpr float hysteresis = 2; // it closes 3 dB below where it opens
constexpr double fade_s = 0.004;
constexpr double burst_fade_s = 0.0002; // two bits at 9600 bit/s
constexpr Index still_open = std::numeric_limits<Index>::max();

/// Band-pass and de-emphasis, and the inverse of the droop of a one-sample phase difference.
std::complex<double> wanted_response(const Plan& plan, double hz)
{
    const double fall = std::clamp((response_end - hz / plan.audio_high_hz) / roll_off, 0.0, 1.0);
    const double half_step = pi * hz / plan.rate_hz;
    return fall * half_step / std::sin(half_step) /
           std::complex<double>(1, 2 * pi * hz * plan.deemphasis_s);
}

/// The sum of the real parts of complex `waves`, which then each move on by their turn.
KALMAN_VECTORISED double sum_and_turn(double* waves, const double* turns, Index count)
{
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (Index n = 0; n < count; ++n) {
        const double real = waves[2 * n], imag = waves[2 * n + 1];
        sum += real;
        waves[2 * n] = real * turns[2 * n] - imag * turns[2 * n + 1];
        waves[2 * n + 1] = real * turns[2 * n + 1] + imag * turns[2 * n];
    }
    return sum;
}

/// By frequency sampling and a window.
std::vector<double> shaping_filter(const Plan& plan, double rate_hz)
{
    const auto reach = static_cast<Index>(half_length_s * rate_hz);
    const double low_hz = std::max(plan.audio_low_hz - smear_hz, 0.0);
    const double high_hz = std::min(response_end * plan.audio_high_hz, rate_hz / 2);
    const auto lines = static_cast<int>((high_hz - low_hz) * lines_per_hz);
    const double spacing_hz = (high_hz - low_hz) / lines;

    std::vector<std::complex<double>> waves, turns;
    for (int line = 0; line < lines; ++line) {
        const double hz = low_hz + (line + 0.5) * spacing_hz;
        const double step = 2 * pi * hz / rate_hz;
        turns.push_back(std::polar(1.0, step));
        waves.push_back(wanted_response(plan, hz) *
                        std::polar(2 * spacing_hz / rate_hz, -step * static_cast<double>(reach)));
    }
    std::vector<double> taps(2 * reach + 1);
    for (double& tap : taps) {
        tap = sum_and_turn(reinterpret_cast<double*>(waves.data()),
                           reinterpret_cast<const double*>(turns.data()), lines);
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
    return taps;
}

core::FilterChain audio_filters(const Plan& plan, const core::RateRatio& ratio)
{
    // The long shaping filter runs at the lower of the two rates.
    const double lower_hz = std::min(plan.rate_hz, plan.audio_rate_hz);
    const double top_hz = plan.audio_high_hz;
    const double stop_hz = std::max(lower_hz - response_end * top_hz, least_stop_edge * top_hz);
    const auto guard = core::low_pass(top_hz, stop_hz);
    core::FilterChain filters;
    if (plan.audio_rate_hz < plan.rate_hz) {
        filters.add<core::Resampler>(plan.rate_hz, ratio, guard);
    }
    filters.add<core::LongFilter>(lower_hz, shaping_filter(plan, lower_hz));
    if (plan.audio_rate_hz > plan.rate_hz) {
        filters.add<core::Resampler>(plan.rate_hz, ratio, guard);
    }
    return filters;
}

} // namespace

AudioStage::AudioStage(const Plan& plan)
    : d_plan(plan),
      d_ratio(plan.rate_hz, plan.audio_rate_hz),
      d_filters(audio_filters(plan, d_ratio)),
      d_notches{ ToneNotch(plan.audio_rate_hz), ToneNotch(plan.audio_rate_hz) }
{
    if (plan.stereo) {
        d_side_filters = audio_filters(plan, d_ratio);
        d_pilots.assign(max_transmitters, StereoPilot(plan));
    }
    set_squelch_db(plan.squelch_db);
}

void AudioStage::set_squelch_db(double squelch_db)
{
    d_opening_ratio = static_cast<float>(std::pow(10, checked_squelch_db(squelch_db) / 10));
}

double AudioStage::delay_s() const { return frame_s + d_filters.delay_s(); }

void AudioStage::advance(const StreamBuffer<Estimate>& estimates, const Identities& identities,
                         StreamBuffer<Sound>& sound)
{
    // Staying a frame behind, it always has the whole of the frame that it is in.
    const Index length = d_plan.frame_length;
    for (const Index end = estimates.end() - length; d_position < end;) {
        const Index place = d_position % length;
        const Index count = std::min(length - place, end - d_position);
        for (int slot = 0; slot < max_transmitters; ++slot) {
            if (place == 0) {
                begin_frame(slot, &estimates[d_position], identities[d_position / length][slot]);
            }
            admit(slot, &estimates[d_position], count);
        }
        d_position += count;
    }
    d_filters.run(d_filtered);
    d_side_filters.run(d_filtered_side);
    const Index first = sound.end();
    sound.extend(d_filtered[0].end() - first);
    for (int slot = 0; slot < max_transmitters; ++slot) {
        d_notches[slot].filter(d_filtered[slot], first);
        gate(slot, first, sound);
        d_filtered[slot].forget_before(sound.end());
        d_filtered_side[slot].forget_before(sound.end());
    }
}

void AudioStage::begin_frame(int slot, const Estimate* frame, const Identity& identity)
{
    d_wanted[slot] = !d_plan.tone || identity.tone == d_plan.tone;
    // A band from 0 Hz is for a decoder, which wants the signal as it was sent.
    const bool hums = d_plan.audio_low_hz > 0 && identity.ctcss_hz > d_plan.audio_low_hz - skirt_hz;
    d_notches[slot].tune(d_ratio.outputs_before(d_position), hums ? identity.ctcss_hz : 0);
    if (d_plan.stereo) {
        d_pilots[slot].add_frame(frame, slot);
    }
}

void AudioStage::admit(int slot, const Estimate* estimates, Index count)
{
    float* admitted = d_filters.input()[slot].extend(count);
    float* side = d_plan.stereo ? d_side_filters.input()[slot].extend(count) : nullptr;
    if (slot >= d_plan.transmitters) {
        return;
    }
    const auto per_deviation = static_cast<float>(1 / d_plan.deviation_hz);
    for (Index n = 0; n < count;) {
        const bool open = d_open[slot];
        // The noise's power is twice its variance per real dimension.
        const float needed = 2 * (open ? d_opening_ratio / hysteresis : d_opening_ratio);
        const float carrier_hz = d_carrier_hz[slot];
        const bool wanted = d_wanted[slot];
        for (; n < count; ++n) {
            const Levels& levels = estimates[n].levels;
            const bool audible =
                wanted && levels.present(slot) &&
                core::square(levels.amplitude[slot]) >= needed * levels.noise_variance;
            if (audible != open) {
                switch_squelch(slot, estimates + n, d_position + n);
                break;
            }
            if (open) {
                admitted[n] = (estimates[n].frequency_hz[slot] - carrier_hz) * per_deviation;
            }
        }
    }
    if (side != nullptr) {
        const float* subcarrier = d_pilots[slot].subcarrier() + d_position % d_plan.frame_length;
        for (Index n = 0; n < count; ++n) {
            side[n] = admitted[n] * subcarrier[n];
        }
    }
}

/// At estimate n, which `estimates` starts with.
void AudioStage::switch_squelch(int slot, const Estimate* estimates, Index n)
{
    d_open[slot] = !d_open[slot];
    if (!d_open[slot]) {
        d_openings[slot].back().last = d_ratio.outputs_before(n);
        return;
    }
    d_openings[slot].push_back({ d_ratio.outputs_before(n), still_open });
    // The carrier offset would strike the band-pass as a step, and thump.
    float sum_hz = 0;
    for (Index k = 0; k < d_plan.frame_length; ++k) {
        sum_hz += estimates[k].frequency_hz[slot];
    }
    d_carrier_hz[slot] =
        d_plan.audio_low_hz > 0 ? sum_hz / static_cast<float>(d_plan.frame_length) : 0;
}

// The filters' wait is longer than the fade, so a closing is known in time to fade out.
void AudioStage::gate(int slot, Index first, StreamBuffer<Sound>& sound)
{
    const Index last = sound.end();
    const auto per_fade =
        static_cast<float>(1 / ((d_plan.bursts ? burst_fade_s : fade_s) * d_plan.audio_rate_hz));
    auto& openings = d_openings[slot];
    for (const Opening opening : openings) {
        for (Index m = std::max(first, opening.first); m < std::min(last, opening.last); ++m) {
            const Index inside = std::min(m + 1 - opening.first, opening.last - m);
            const float gain = core::lesser(static_cast<float>(inside) * per_fade, 1);
            sound[m].value[slot] = gain * d_filtered[slot][m];
            sound[m].open[slot] = true;
            if (d_plan.stereo) {
                sound[m].side[slot] = gain * d_filtered_side[slot][m];
            }
        }
    }
    while (!openings.empty() && openings.front().last <= last) {
        openings.pop_front();
    }
}

} // namespace gr::kalman::fm
