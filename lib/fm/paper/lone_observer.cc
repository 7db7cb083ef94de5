// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/paper/lone_observer.h"

#include "core/vector_math.h"

#include <cmath>

namespace gr::kalman::fm {
namespace {

constexpr int lone_batch = 128;
using LoneColumn = std::array<float, lone_batch>;

// Past these, single precision is left for the general observer, which can start again.
constexpr float most_magnitude = 10;
constexpr float most_error_rad = 100;

struct LoneInput {
    LoneColumn magnitude; // over the fitted amplitude
    LoneColumn angle;
    LoneColumn turn; // from the angle before
    LoneColumn noise;
    LoneColumn amplitude_gain;
};

KALMAN_INLINE int read_alone(int slot, const Sample* samples, const Levels* levels, int count,
                             float amplitude_variance, LoneInput& input)
{
    LoneColumn real, imag, amplitude;
    int length = 0;
    for (; length < count; ++length) {
        const Levels& level = levels[length];
        if (samples[length].missing || level.after_break || level.present(1 - slot) ||
            !level.present(slot)) {
            break;
        }
        real[length] = samples[length].iq.real();
        imag[length] = samples[length].iq.imag();
        amplitude[length] = level.amplitude[slot];
        input.noise[length] = level.noise_variance;
    }
#pragma omp simd
    for (int n = 0; n < length; ++n) {
        const float gain = 1 / amplitude[n];
        input.magnitude[n] = gain * std::sqrt(core::square(real[n]) + core::square(imag[n]));
        input.angle[n] = core::vector_atan2(imag[n], real[n]);
        input.noise[n] = core::greater(input.noise[n] * gain * gain, least_observer_noise);
        input.amplitude_gain[n] = amplitude_variance / (input.noise[n] + amplitude_variance);
    }
#pragma omp simd
    for (int n = 1; n < length; ++n) {
        input.turn[n] = core::wrap_angle(input.angle[n] - input.angle[n - 1]);
    }
    return length;
}

/// Cosine and sine for |rad| <= 1, within 3e-7, in Estrin's order for a short wait.
KALMAN_INLINE std::array<float, 2> small_phasor(float rad)
{
    const float x = rad * rad;
    const float x2 = x * x;
    return { (1 - x / 2) + x2 * ((1.0F / 24 - x * (1.0F / 720)) + x2 * (1.0F / 40320)),
             rad * ((1 - x * (1.0F / 6)) +
                    x2 * ((1.0F / 120 - x * (1.0F / 5040)) + x2 * (1.0F / 362880))) };
}

} // namespace

KALMAN_VECTORISED Index observe_alone(Observer& observer, int slot, const Sample* samples,
                                      const Levels* levels, Index count, float latest_phase,
                                      Track* tracks)
{
    LoneInput input;
    const int length =
        read_alone(slot, samples, levels, static_cast<int>(std::min<Index>(count, lone_batch)),
                   static_cast<float>(observer.amplitude_variance()), input);
    const fm_observer_gains& gains = observer.gains();
    const auto to_frequency = static_cast<float>(gains.frequency);
    const auto to_phase = static_cast<float>(gains.phase);
    const auto to_offset = static_cast<float>(gains.offset);
    const auto decay = static_cast<float>(gains.frequency_decay);
    const auto leash = static_cast<float>(amplitude_leash);

    Observer::Signal& signal = observer.signal(slot);
    auto amplitude = static_cast<float>(signal.amplitude);
    auto frequency = static_cast<float>(signal.frequency);
    auto offset = static_cast<float>(signal.offset);
    // The predicted phase is angle - lag, with the angle of the sample before.
    float angle = latest_phase;
    float advance = core::wrap_angle(static_cast<float>(signal.phase) - latest_phase);
    float lag = -advance;
    input.turn[0] = length > 0 ? core::wrap_angle(input.angle[0] - angle) : 0;
    int n = 0;
    for (; n < length && input.magnitude[n] < most_magnitude; ++n) {
        float error = input.turn[n] + lag;
        auto [cosine, sine] = small_phasor(error);
        if (!(std::abs(error) <= 1)) {
            if (!(std::abs(error) < most_error_rad)) {
                break;
            }
            error = core::wrap_angle(error);
            cosine = core::vector_cos(error);
            sine = core::vector_sin(error);
        }
        angle = input.angle[n];
        amplitude += leash * (1 - amplitude);
        const float gain = amplitude / (input.noise[n] + to_phase * core::square(amplitude));
        const float drive = gain * input.magnitude[n] * sine;
        amplitude += input.amplitude_gain[n] * (input.magnitude[n] * cosine - amplitude);
        lag = (error - frequency - offset) - (to_phase + to_frequency + to_offset) * drive;
        frequency += to_frequency * drive;
        offset += to_offset * drive;

        Track& track = tracks[n];
        track.phase[slot] = angle - error + to_phase * drive;
        track.step[slot] = core::wrap_angle(advance + to_phase * drive);
        track.step_variance[slot] = 2 * input.noise[n] * core::square(to_phase * gain);
        track.offset[slot] = offset;
        advance = frequency + offset;
        frequency *= decay;
    }
    if (n > 0) {
        signal = { true, amplitude, frequency, core::wrap_angle(double{ angle } - lag), offset };
        observer.set_step_variance(slot, tracks[n - 1].step_variance[slot]);
    }
    return n;
}

} // namespace gr::kalman::fm
