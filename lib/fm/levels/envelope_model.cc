// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/levels/envelope_model.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <algorithm>
#include <cmath>

namespace gr::kalman::fm {
namespace {

using core::square;

// Amplitudes are relative to the rms. A value that its comment does not derive was chosen by trial
// on simulations.

// The start from moments.
constexpr double deepest_swing = 0.99; // of the power, so that the bottom stays above 0
constexpr double range_in_sigmas = 24; // the guess at the noise, from the envelope's range

// The fit. This is added to every density, so that a click cannot pull it.
constexpr float outlier_density = 1e-3F;
constexpr double least_noise_variance = 2e-5; // a CNR of 44 dB
constexpr double least_amplitude = 0.01;
constexpr double most_amplitude = 4;
constexpr int most_iterations = 10;
// In log-likelihood per sample; less is chance for the few hundred samples of a fit.
constexpr double negligible_gain = 3e-4;
// Added to the information, as in Levenberg's method. The last holds the noise at its ceiling.
constexpr double amplitude_damping = 1;
constexpr double noise_damping = 0.01;
constexpr double pinning_damping = 1e6;
constexpr double longest_log_noise_step = 1.5; // 6.5 dB
constexpr double backtracking_ratio = 3;

// The density of single samples, under a model that may be far from them.
constexpr double least_parameter = 1e-3;
constexpr double most_envelope = 1e3;
constexpr double least_density = 1e-8;
constexpr double far_envelope = 4; // beyond this the log density falls on, in a straight line

/// The likelihood and its derivatives in (a1, a2, ln r).
struct Score {
    double log_likelihood = 0;
    Eigen::Vector3d gradient = Eigen::Vector3d::Zero();
    Eigen::Matrix3d information = Eigen::Matrix3d::Zero();
};

using Bins = std::array<float, EnvelopeHistogram::bins>;

/// Per bin: the log density, then its three derivatives.
KALMAN_VECTORISED void score_bins(const Bins& envelope, float a1, float a2, float r,
                                  std::array<Bins, 4>& result)
{
#pragma omp simd
    for (int b = 0; b < EnvelopeHistogram::bins; ++b) {
        const float rho = envelope[b];
        const BeatQuadrature quadrature(rho, a1, a2, r);
        float density = outlier_density;
        float by_a1 = 0, by_a2 = 0, by_noise = 0;
#pragma GCC unroll 16
        for (int k = 0; k < BeatQuadrature::nodes; ++k) {
            const auto node = quadrature.node(k);
            const float by_size = node.density * (rho * node.bessel_ratio / node.size - 1);
            density += node.density;
            by_a1 += by_size * (a1 + a2 * node.cosine);
            by_a2 += by_size * (a2 + a1 * node.cosine);
            by_noise += node.density * (square(rho - node.size) / 2 +
                                        rho * node.size * (1 - node.bessel_ratio) - r);
        }
        const float scale = 1 / (density * r);
        result[0][b] = core::vector_log(density);
        result[1][b] = by_a1 * scale;
        result[2][b] = by_a2 * scale;
        result[3][b] = by_noise * scale;
    }
}

Score score(const EnvelopeHistogram& histogram, const Envelope& model)
{
    std::array<Bins, 4> bins; // NOLINT(cppcoreguidelines-pro-type-member-init)
    score_bins(histogram.envelope, static_cast<float>(model.stronger),
               static_cast<float>(model.weaker), static_cast<float>(model.noise_variance), bins);
    Score total;
    for (int b = 0; b < EnvelopeHistogram::bins; ++b) {
        const Eigen::Vector3d slope(bins[1][b], bins[2][b], bins[3][b]);
        const double weight = histogram.weight[b];
        total.log_likelihood += weight * bins[0][b];
        total.gradient += weight * slope;
        total.information += weight * slope * slope.transpose();
    }
    return total;
}

Envelope admissible(const Envelope& model, double most_noise_variance)
{
    const double first = std::clamp(model.stronger, least_amplitude, most_amplitude);
    const double second = std::clamp(model.weaker, least_amplitude, most_amplitude);
    return { std::max(first, second), std::min(first, second),
             std::max(std::min(model.noise_variance, most_noise_variance), least_noise_variance) };
}

} // namespace

Envelope envelope_from_moments(double power, double variance)
{
    // The power swings by 2 a1 a2 cos d, whose variance is 2 (a1 a2)^2.
    const double swing = std::min(std::sqrt(2 * std::max(variance, 0.0)), deepest_swing * power);
    const double top = std::sqrt(power + swing);
    const double bottom = std::sqrt(power - swing);
    return { (top + bottom) / 2, (top - bottom) / 2, square((top - bottom) / range_in_sigmas) };
}

double log_density(double envelope, const Envelope& model)
{
    const double unit_power = square(model.stronger) + 2 * model.noise_variance;
    const double unit = std::sqrt(unit_power);
    // A vanishing second carrier gives the Rice and Rayleigh laws.
    const BeatQuadrature quadrature(
        static_cast<float>(std::min(envelope / unit, most_envelope)),
        static_cast<float>(std::max(model.stronger / unit, least_parameter)),
        static_cast<float>(std::max(model.weaker / unit, least_parameter)),
        static_cast<float>(std::max(model.noise_variance / unit_power, least_parameter)));
    double density = least_density;
    for (int k = 0; k < BeatQuadrature::nodes; ++k) {
        density += quadrature.node(k).density;
    }
    // Against a model far too weak, each sample must count for more than the floor allows.
    return std::log(density / unit_power) - std::max(envelope / unit - far_envelope, 0.0);
}

Envelope fit_envelope(const EnvelopeHistogram& histogram, const Envelope& start,
                      const Envelope& other_start, double most_noise_variance)
{
    Envelope best = admissible(start, most_noise_variance);
    Score at_best = score(histogram, best);
    const auto try_model = [&](const Envelope& model) {
        const Envelope candidate = admissible(model, most_noise_variance);
        const Score at_candidate = score(histogram, candidate);
        if (!(at_candidate.log_likelihood > at_best.log_likelihood)) {
            return false;
        }
        best = candidate;
        at_best = at_candidate;
        return true;
    };
    try_model(other_start);

    double stride = 1;
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
        const bool at_ceiling =
            best.noise_variance >= most_noise_variance && at_best.gradient[2] > 0;
        const Eigen::Vector3d damping(amplitude_damping, amplitude_damping,
                                      at_ceiling ? pinning_damping : noise_damping);
        const Eigen::Matrix3d information =
            at_best.information + Eigen::Matrix3d(damping.asDiagonal());
        const Eigen::Vector3d step = stride * information.llt().solve(at_best.gradient);
        if (!(step.dot(at_best.gradient) > 2 * negligible_gain)) {
            break;
        }
        const double log_noise_step =
            std::clamp(step[2], -longest_log_noise_step, longest_log_noise_step);
        const bool better = try_model({ best.stronger + step[0], best.weaker + step[1],
                                        best.noise_variance * std::exp(log_noise_step) });
        stride = better ? 1 : stride / backtracking_ratio;
    }
    return best;
}

} // namespace gr::kalman::fm
