// SPDX-License-Identifier: GPL-3.0-or-later
#include "multipath/acquisition/tuner.h"

#include "core/vector_math.h"

namespace gr::kalman::multipath {

namespace {

// A value that its comment does not derive was chosen by trial on simulations.

constexpr int most_tones = 6;
constexpr int tone_passes = 4;
// A line is a tone if it holds more of the period's energy than noise would give it, by about the
// first ratio, and than the reference's strongest line does, by the second.
constexpr double tone_over_noise = 20;
constexpr double tone_over_signal = 6;
constexpr double spare_lines = 50; // keeps the first share well below 1 in a short period

// In cycles per period.
constexpr double longest_correction = 0.5;
constexpr double acquisition_sigma = 0.3;

double spur_share(const Plan& plan)
{
    return std::max(tone_over_noise / (plan.freedom + spare_lines),
                    tone_over_signal * level_of(plan.weight).peak);
}

} // namespace

Tuner::Tuner(const Plan& plan)
    : d_plan(plan),
      d_forward(plan.period, plan.period, core::Fft::Direction::forward),
      d_inverse(plan.period, plan.period, core::Fft::Direction::inverse),
      d_ramp(plan.period),
      d_samples(plan.period),
      d_power(plan.period),
      d_ones(padded(plan.period)),
      d_radians(d_ones),
      d_spur_share(spur_share(plan))
{
    const auto length = static_cast<double>(plan.period);
    for (Index n = 0; n < plan.period; ++n) {
        d_ones[n] = 1;
        d_radians[n] =
            static_cast<float>(2 * core::pi * (static_cast<double>(n) - (length - 1) / 2) / length);
    }
}

/// Takes the tone near this line out of the transform's input.
void Tuner::cancel_tone(Index line)
{
    const auto length = static_cast<double>(d_plan.period);
    split(d_forward.input(), d_plan.period, 0, d_samples);
    auto cycles = static_cast<double>(line);
    Moments tone{};
    for (int pass = 0; pass < tone_passes; ++pass) {
        if (pass > 0) {
            // The phase's slope, over the mean square of d_radians.
            cycles += std::clamp((tone.first / tone.plain).imag() * 3 / core::square(core::pi),
                                 -longest_correction, longest_correction);
        }
        fill_ramp(0, cycles / length, d_ramp);
        tone = correlate(d_ramp, d_samples, d_ones, d_radians);
        if (tone.plain == 0.0) {
            return;
        }
    }
    add_scaled(-tone.plain / length, d_ones, d_ramp, d_samples);
    for (Index n = 0; n < d_plan.period; ++n) {
        d_forward.input()[n] = d_samples[n];
    }
}

const std::complex<float>* Tuner::transform(const SplitComplex& samples, Carrier carrier,
                                            Index first_bin)
{
    const auto length = static_cast<double>(d_plan.period);
    fill_ramp(carrier.cycles * (length - 1) / (2 * length) - carrier.turns,
              -(carrier.cycles + static_cast<double>(first_bin)) / length, d_ramp);
    multiply(samples, 0, d_ramp, d_plan.period, d_forward.input());
    d_forward.transform();
    for (int tones = 0; tones < most_tones; ++tones) {
        take_power(d_forward.output(), 1, d_power);
        const Level level = level_of(d_power);
        if (level.peak <= d_spur_share * level.mean * length) {
            break;
        }
        cancel_tone(std::max_element(d_power.begin(), d_power.end()) - d_power.begin());
        d_forward.transform();
    }
    return d_forward.output();
}

void Tuner::match(const SplitComplex& samples, Carrier carrier, SplitComplex& spectrum)
{
    multiply(transform(samples, carrier, d_plan.first_bin), d_plan.matched, d_plan.bins, spectrum);
}

const std::complex<float>* Tuner::to_samples(const SplitComplex& spectrum)
{
    for (Index n = 0; n < d_plan.bins; ++n) {
        d_inverse.input()[n] =
            spectrum[n] * std::conj(d_plan.matched[n]) * d_plan.inverse_weight[n];
    }
    d_inverse.transform();
    return d_inverse.output();
}

Tuner::Error Tuner::carrier_error(const SplitComplex& fitted, const SplitComplex& residual,
                                  double noise)
{
    const auto length = static_cast<double>(d_plan.period);
    SplitComplex& model = d_ramp;
    const std::complex<float>* samples = to_samples(fitted);
    double energy = 1e-100;
    double middle = 0;
    for (Index n = 0; n < d_plan.period; ++n) {
        model.set(n, samples[n]);
        energy += std::norm(samples[n]);
        middle += std::norm(samples[n]) * static_cast<double>(n);
    }
    middle /= energy;

    samples = to_samples(residual);
    double score = 0;
    double information = noise / (2 * core::square(acquisition_sigma));
    for (Index n = 0; n < d_plan.period; ++n) {
        const double radians = 2 * core::pi * (static_cast<double>(n) - middle) / length;
        score += radians * (std::conj(model[n]) * samples[n]).imag();
        information += radians * radians * std::norm(model[n]);
    }
    return { std::clamp(score / information, -longest_correction, longest_correction),
             std::sqrt(noise / (2 * information)) };
}

} // namespace gr::kalman::multipath
