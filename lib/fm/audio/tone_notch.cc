// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/audio/tone_notch.h"

#include "core/vector_math.h"

#include <cmath>

namespace gr::kalman::fm {
namespace {

// Each resonator's half width. A tone 0.1 Hz off is left 34 dB down, 0.1 s after tuning.
constexpr double resonator_half_width_hz = 10;
// Keeps the resonators clear of denormals while the squelch is closed.
constexpr double resonator_bias = 1e-20;

} // namespace

void ToneNotch::tune(core::Index first, float hz)
{
    if (hz != d_latest_hz) {
        d_tunings.push_back({ first, hz });
        d_latest_hz = hz;
    }
}

void ToneNotch::filter(core::StreamBuffer<float>& audio, core::Index first)
{
    while (first < audio.end()) {
        for (; !d_tunings.empty() && d_tunings.front().first <= first; d_tunings.pop_front()) {
            const double hz = d_tunings.front().hz;
            const double radius = std::exp(-2 * core::pi * resonator_half_width_hz / d_rate_hz);
            d_gain = 1 - radius;
            d_pole = std::polar(radius, 2 * core::pi * hz / d_rate_hz);
            if (hz == 0) {
                d_pole = d_inner = d_outer = 0;
            }
        }
        const core::Index last =
            d_tunings.empty() ? audio.end() : std::min(audio.end(), d_tunings.front().first);
        if (d_pole != 0.0) {
            subtract(&audio[first], last - first);
        }
        first = last;
    }
}

void ToneNotch::subtract(float* audio, core::Index count)
{
    std::complex<double> inner = d_inner, outer = d_outer; // copies can stay in registers
    for (core::Index n = 0; n < count; ++n) {
        inner = d_pole * inner + d_gain * (audio[n] + resonator_bias);
        outer = d_pole * outer + d_gain * inner;
        audio[n] -= static_cast<float>(2 * outer.real());
    }
    d_inner = inner;
    d_outer = outer;
}

} // namespace gr::kalman::fm
