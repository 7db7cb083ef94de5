// SPDX-License-Identifier: GPL-3.0-or-later
#include "multipath/tuner.h"

#include "core/vector_math.h"

namespace gr::kalman::multipath {

Tuner::Tuner(const Plan& plan)
    : d_plan(plan),
      d_forward(static_cast<int>(plan.period), core::Fft::Direction::forward),
      d_inverse(static_cast<int>(plan.period), core::Fft::Direction::inverse),
      d_ramp(plan.period)
{
}

const std::complex<float>* Tuner::transform(const Bins& samples, Carrier carrier, Index first_bin)
{
    const auto length = static_cast<double>(d_plan.period);
    fill_ramp(carrier.cycles * (length - 1) / (2 * length) - carrier.turns,
              -(carrier.cycles + static_cast<double>(first_bin)) / length, d_ramp);
    multiply(samples, 0, d_ramp, d_plan.period, d_forward.input());
    d_forward.transform();
    return d_forward.output();
}

void Tuner::match(const Bins& samples, Carrier carrier, Bins& spectrum)
{
    multiply(transform(samples, carrier, d_plan.first_bin), d_plan.matched, d_plan.bins, spectrum);
}

const std::complex<float>* Tuner::to_samples(const Bins& spectrum)
{
    for (Index n = 0; n < d_plan.bins; ++n) {
        d_inverse.input()[n] =
            spectrum[n] * std::conj(d_plan.matched[n]) * d_plan.inverse_weight[n];
    }
    d_inverse.transform();
    return d_inverse.output();
}

double Tuner::carrier_error(const Bins& fitted, const Bins& residual, double noise)
{
    const auto length = static_cast<double>(d_plan.period);
    Bins& model = d_ramp;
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
    double information = noise / (2 * core::square(0.3)); // the search leaves 0.3 of a cycle
    for (Index n = 0; n < d_plan.period; ++n) {
        const double radians = 2 * core::pi * (static_cast<double>(n) - middle) / length;
        score += radians * (std::conj(model[n]) * samples[n]).imag();
        information += radians * radians * std::norm(model[n]);
    }
    return std::clamp(score / information, -0.5, 0.5);
}

} // namespace gr::kalman::multipath
