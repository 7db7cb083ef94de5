// SPDX-License-Identifier: GPL-3.0-or-later
// What a cheap receiver does to a signal, from its antenna to its 8-bit converter. These faults
// follow the tuning, so they cannot be put into the air's file beforehand. emulator.py takes their
// values from the catalogue of impairments, and tests/field/ checks them against its functions.
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdint>
#include <cstdlib>
#include <random>
#include <string>
#include <vector>

namespace emulated {

using Sample = std::complex<float>;

/// The settings are those of `Scene` in emulator.py.
inline std::string text_setting(const std::string& name)
{
    const char* value = std::getenv(("KALMAN_EMULATED_" + name).c_str());
    return value ? value : "";
}

inline double setting(const std::string& name) { return std::atof(text_setting(name).c_str()); }

/// Reads a signal between its samples, as a converter with a wrong clock does.
class Interpolator
{
public:
    static constexpr int taps = 24;

    Interpolator() : d_weights((steps + 1) * taps)
    {
        for (int step = 0; step <= steps; ++step) {
            for (int tap = 0; tap < taps; ++tap) {
                const double x = M_PI * (tap - (taps / 2 - 1) - double(step) / steps);
                const double window = 0.5 + 0.5 * std::cos(x / (taps / 2));
                d_weights[step * taps + tap] = float(x == 0 ? 1 : window * std::sin(x) / x);
            }
        }
    }

    /// The value `fraction` of a sample after the middle of `taps` samples.
    Sample at(const Sample* samples, double fraction) const
    {
        const float* weights = &d_weights[int(fraction * steps + 0.5) * taps];
        Sample sum = 0;
        for (int tap = 0; tap < taps; ++tap) {
            sum += weights[tap] * samples[tap];
        }
        return sum;
    }

private:
    static constexpr int steps = 1024;
    std::vector<float> d_weights;
};

/// One channel's mixer and converter.
class FrontEnd
{
public:
    explicit FrontEnd(unsigned channel) : d_channel(channel), d_random(channel + 1) {}

    /// Each synthesiser locks at a phase of its own, which differs from frequency to frequency.
    void lock(double frequency_hz)
    {
        std::seed_seq seed{ d_channel, unsigned(frequency_hz / 1e3) };
        const double turns = std::mt19937(seed)() / 4294967296.0;
        d_phase = setting("CHANNEL_PHASES") != 0 ? std::polar(1.0, 2 * M_PI * turns) : 1.0;
    }

    Sample convert(Sample mixed)
    {
        const Sample x = mixed * d_phase + d_noise * Sample(gaussian(), gaussian());
        const float q = d_q_from_q * x.imag() + d_q_from_i * x.real();
        return { quantise(x.real() + d_dc), quantise(q - d_dc / 2) };
    }

private:
    /// A sum of four uniform numbers is near enough, and fast enough for 2.4 MS/s.
    float gaussian()
    {
        const uint64_t bits = d_random();
        const auto part = [bits](int k) { return float((bits >> (16 * k)) & 0xffff); };
        return (part(0) + part(1) + part(2) + part(3) - 131070) / 37837;
    }

    static float quantise(float x) { return std::clamp(std::rint(x * 128), -128.f, 127.f) / 128; }

    unsigned d_channel;
    std::mt19937_64 d_random;
    Sample d_phase = 1;
    float d_noise = setting("NOISE_RMS") / std::sqrt(2.0);
    float d_dc = setting("DC_OFFSET");
    double d_q_gain = std::pow(10, setting("IQ_GAIN_DB") / 20);
    float d_q_from_q = d_q_gain * std::cos(setting("IQ_PHASE_DEG") * M_PI / 180);
    float d_q_from_i = -d_q_gain * std::sin(setting("IQ_PHASE_DEG") * M_PI / 180);
};

} // namespace emulated
