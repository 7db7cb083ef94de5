// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/audio/stereo_pilot.h"

#include "core/vector_math.h"

#include <cmath>

namespace gr::kalman::fm {
namespace {

constexpr double nominal_pilot_hz = 19000; // a whole number of cycles in a frame

// The loop starts as a least-squares line, and ends with the gains of one through this many frames.
constexpr Index pilot_memory_frames = 16;
// 10 Hz off, which is five times what a transmitter may be, or a receiver's clock 500 ppm off.
constexpr double most_pilot_step_rad = 2 * core::pi * 10 * frame_s;

// Stations send 8 to 10 % of the peak deviation. The rest was tuned on simulated pairs of them.
constexpr double least_pilot_share = 0.03;
constexpr Index least_pilot_frames = 8;
constexpr double locking_coherence = 0.8;
constexpr double unlocking_coherence = 0.5;
constexpr double blend_per_frame = 0.25;

} // namespace

StereoPilot::StereoPilot(const Plan& plan)
    : d_least_pilot_hz(least_pilot_share * plan.deviation_hz), d_subcarrier(plan.frame_length)
{
    const double step_rad = nominal_pilot_hz * plan.radians_per_hz();
    // The audio filter undoes the droop of a phase difference in the audio band, but not at 38 kHz.
    d_scale = 2 * step_rad / std::sin(step_rad);
    const auto length = static_cast<double>(plan.frame_length);
    for (Index n = 0; n < plan.frame_length; ++n) {
        const auto time = static_cast<double>(n);
        const double hann = 1 - std::cos(2 * core::pi * time / length);
        d_probe.emplace_back(std::polar(2 * hann / length, core::pi / 2 - step_rad * time));
        d_doubled.emplace_back(std::polar(1.0, 2 * step_rad * time));
    }
}

void StereoPilot::follow(std::complex<double> pilot_hz)
{
    Loop& loop = d_loop;
    loop.frames = std::min(loop.frames + 1, pilot_memory_frames);
    const auto k = static_cast<double>(loop.frames);
    const double predicted_rad = loop.phase_rad + loop.step_rad;
    const std::complex<double> seen_hz = pilot_hz * std::polar(1.0, -predicted_rad);
    const double error_rad = std::arg(seen_hz);
    loop.phase_rad = core::wrap_angle(predicted_rad + error_rad * (4 * k - 2) / (k * (k + 1)));
    if (loop.frames == 1) {
        return;
    }
    loop.step_rad = std::clamp(loop.step_rad + error_rad * 6 / (k * (k + 1)), -most_pilot_step_rad,
                               most_pilot_step_rad);
    loop.in_phase_hz += (seen_hz.real() - loop.in_phase_hz) / (k - 1);
    loop.power_hz2 += (core::power_of(seen_hz) - loop.power_hz2) / (k - 1);

    const double coherence = loop.locked ? unlocking_coherence : locking_coherence;
    const double least_hz = loop.locked ? d_least_pilot_hz / 2 : d_least_pilot_hz;
    loop.locked = loop.frames >= least_pilot_frames && loop.in_phase_hz > least_hz &&
                  core::square(loop.in_phase_hz) > coherence * loop.power_hz2;
}

void StereoPilot::add_frame(const Estimate* frame, int slot)
{
    const auto length = static_cast<Index>(d_subcarrier.size());
    const double blend_before = d_loop.blend;
    if (frame[0].levels.present(slot)) {
        std::complex<float> pilot_hz;
        for (Index n = 0; n < length; ++n) {
            pilot_hz += d_probe[n] * frame[n].frequency_hz[slot];
        }
        follow(pilot_hz);
        d_loop.blend =
            std::clamp(d_loop.blend + (d_loop.locked ? 1 : -1) * blend_per_frame, 0.0, 1.0);
    } else {
        d_loop = {};
    }
    if (blend_before == 0 && d_loop.blend == 0) {
        std::fill(d_subcarrier.begin(), d_subcarrier.end(), 0.0F);
        return;
    }
    // The subcarrier's phasor moves in a straight line across the frame.
    const std::complex<float> first(
        std::polar(d_scale * blend_before, 2 * d_loop.phase_rad - d_loop.step_rad));
    const std::complex<float> last(
        std::polar(d_scale * d_loop.blend, 2 * d_loop.phase_rad + d_loop.step_rad));
    const std::complex<float> slope = (last - first) / static_cast<float>(length);
    for (int n = 0; n < static_cast<int>(length); ++n) {
        d_subcarrier[n] = (d_doubled[n] * (first + slope * static_cast<float>(n))).imag();
    }
}

} // namespace gr::kalman::fm
