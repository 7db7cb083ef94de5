// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/smoother/phase_measurement.h"

#include "fm/levels/envelope_model.h"

namespace gr::kalman::fm {
namespace {

using core::greater;
using core::lesser;
using core::square;
using Column = std::array<float, measurement_batch>;

// Trusting a sample more than this only fits the model's own errors.
constexpr float least_measured_noise = 1e-4F;
// One carrier's phase is measured exactly, so there only the floats set a limit.
constexpr float least_lone_noise = 1e-6F;
// A phase about which nothing is known: pi^2 / 3.
constexpr float blind_variance = 3.3F;

/// Scaled so that the stronger carrier is 1.
struct Batch {
    Column real, imag, weaker, noise_variance;
};

/// In the order stronger, weaker.
struct Moments {
    Column angle, lone_variance, covariance;
    std::array<Column, 2> spread, variance;
};

KALMAN_VECTORISED void measure_one(const Batch& in, Moments& out)
{
#pragma omp simd
    for (Index n = 0; n < measurement_batch; ++n) {
        const float envelope = __builtin_sqrtf(square(in.real[n]) + square(in.imag[n]));
        const float concentration = envelope / in.noise_variance[n] + 1e-3F;
        const auto bessel = core::scaled_bessel(concentration);
        out.angle[n] = core::vector_atan2(in.imag[n], in.real[n]);
        // The logarithm loses its digits just where its limit becomes exact.
        out.lone_variance[n] =
            concentration > 200 ? 1 / concentration : -2 * core::vector_log(bessel.i1 / bessel.i0);
    }
}

KALMAN_VECTORISED void measure_two(const Batch& in, Moments& out)
{
#pragma omp simd
    for (Index n = 0; n < measurement_batch; ++n) {
        const float a2 = greater(in.weaker[n], 1e-3F);
        const float seen = __builtin_sqrtf(square(in.real[n]) + square(in.imag[n]));
        // An envelope that the levels cannot explain says that the sample is noisier.
        const float excess = greater(greater(seen - (1 + a2), (1 - a2) - seen), 0);
        const float r = greater(in.noise_variance[n], square(excess / 3));
        const BeatQuadrature quadrature(seen, 1, a2, r);
        // Moments about the first node keep their digits when the posterior is narrow.
        float total = 0, origin1 = 0, origin2 = 0, common = 0;
        float sum1 = 0, sum2 = 0, sum11 = 0, sum12 = 0, sum22 = 0;
#pragma GCC unroll 16
        for (int k = 0; k < BeatQuadrature::nodes; ++k) {
            const auto node = quadrature.node(k);
            const float lead =
                core::vector_atan2(a2 * core::vector_sin(node.difference), 1 + a2 * node.cosine);
            origin1 = k == 0 ? lead : origin1;
            origin2 = k == 0 ? lead - node.difference : origin2;
            const float p1 = lead - origin1;
            const float p2 = lead - node.difference - origin2;
            const float weight = node.density + 1e-20F;
            total += weight;
            sum1 += weight * p1;
            sum2 += weight * p2;
            sum11 += weight * p1 * p1;
            sum12 += weight * p1 * p2;
            sum22 += weight * p2 * p2;
            common += weight * lesser(r / (seen * node.size + 1e-9F), blind_variance);
        }
        const float scale = 1 / total;
        const float mean1 = sum1 * scale;
        const float mean2 = sum2 * scale;
        out.spread[0][n] = origin1 + mean1;
        out.spread[1][n] = origin2 + mean2;
        out.variance[0][n] = (sum11 + common) * scale - mean1 * mean1;
        out.variance[1][n] = (sum22 + common) * scale - mean2 * mean2;
        out.covariance[n] = (sum12 + common) * scale - mean1 * mean2;
    }
}

} // namespace

void measure_phases(const Sample* samples, const Levels* levels, PhaseMeasurement* measurements)
{
    Batch batch;     // NOLINT(cppcoreguidelines-pro-type-member-init)
    Moments moments; // NOLINT(cppcoreguidelines-pro-type-member-init)
    int most_carriers = 0;
    for (Index n = 0; n < measurement_batch; ++n) {
        const Levels& level = levels[n];
        const int stronger = level.stronger();
        const float gain = level.count() > 0 ? 1 / level.amplitude[stronger] : 0;
        batch.real[n] = std::clamp(samples[n].iq.real() * gain, -1e3F, 1e3F);
        batch.imag[n] = std::clamp(samples[n].iq.imag() * gain, -1e3F, 1e3F);
        batch.weaker[n] = level.amplitude[1 - stronger] * gain;
        batch.noise_variance[n] =
            greater(level.noise_variance * gain * gain,
                    level.count() == 2 ? least_measured_noise : least_lone_noise);
        most_carriers = std::max(most_carriers, level.count());
    }
    if (most_carriers == 0) {
        std::fill_n(measurements, measurement_batch, PhaseMeasurement{});
        return;
    }
    measure_one(batch, moments);
    if (most_carriers == 2) {
        measure_two(batch, moments);
    }
    for (Index n = 0; n < measurement_batch; ++n) {
        const Levels& level = levels[n];
        const int stronger = level.stronger();
        PhaseMeasurement& z = measurements[n];
        z = {};
        z.angle = moments.angle[n];
        z.present = { level.present(0), level.present(1) };
        z.stronger = static_cast<std::uint8_t>(stronger);
        z.missing = samples[n].missing;
        z.after_break = level.after_break;
        z.variance[stronger] = moments.lone_variance[n];
        if (level.count() == 2) {
            for (int slot = 0; slot < max_transmitters; ++slot) {
                z.spread[slot] = moments.spread[slot ^ stronger][n];
                z.variance[slot] = moments.variance[slot ^ stronger][n];
            }
            z.covariance = moments.covariance[n];
        }
    }
}

} // namespace gr::kalman::fm
