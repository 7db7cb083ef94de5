// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/levels/frame_statistics.h"

#include "core/vector_math.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>
#include <cmath>

namespace gr::kalman::fm {
namespace {

using core::square;

// A value that its comment does not derive was chosen by trial on simulations.

constexpr double least_frame_power = 1e-26; // whose inverse is still far within a float's range
// A narrowband channel's noise has lost its correlation after about 1 / width, and speech has not.
constexpr double ripple_lag_s = 70e-6;
constexpr double phase_lag_s = 500e-6; // a deviation of 320 Hz turns the phase by a radian
// A second difference has six times the variance of independent values. Channel noise is
// correlated over the lag, and is amplified at least this much.
constexpr double least_bend_gain = 3;

// The tests of the ripple's cause are costly, and made only on a frame whose shape
// is below this or whose smoothness is above. Others speak against a second carrier anyway.
constexpr double doubtful_shape = 2.6;
constexpr double doubtful_smoothness = 0.5;
constexpr double structured_shape = 2.2;      // noise is below it in one frame of a hundred
constexpr double least_explained_share = 0.6; // the R^2 of the ripple's regression on frequency
constexpr double least_frequency_excess = 9;  // three times the rms swing that a beat would give

constexpr Index sampled_points = 128; // per frame, where a statistic need not see every sample
constexpr int trend_terms = 3;

/// Gives each sample's weight and power. Returns the sums of both.
KALMAN_VECTORISED std::array<double, 2> powers(const Sample* frame, Index length, float* weight,
                                               float* power, Break& broken)
{
    auto worst = Break::none;
    for (Index n = 0; n < length; ++n) {
        const Sample& sample = frame[n];
        worst = std::max(worst, sample.before);
        weight[n] = sample.missing ? 0 : 1;
        power[n] = weight[n] * core::power_of(sample.iq);
    }
    broken = worst;
    double count = 0, energy = 0;
#pragma omp simd reduction(+ : count, energy)
    for (Index n = 0; n < length; ++n) {
        count += weight[n];
        energy += power[n];
    }
    return { count, energy };
}

/// Subtracts the weighted least-squares parabola; `values` and the result are 0 at weight 0.
KALMAN_VECTORISED void remove_trend(const float* weight, int length, float* values)
{
    const float step = 2 / static_cast<float>(length);
    float t0 = 0, t1 = 0, t2 = 0, t3 = 0, t4 = 0, v0 = 0, v1 = 0, v2 = 0;
#pragma omp simd reduction(+ : t0, t1, t2, t3, t4, v0, v1, v2)
    for (int n = 0; n < length; ++n) {
        const float t = static_cast<float>(n) * step - 1;
        t0 += weight[n];
        t1 += weight[n] * t;
        t2 += weight[n] * t * t;
        t3 += weight[n] * t * t * t;
        t4 += weight[n] * t * t * t * t;
        v0 += values[n];
        v1 += values[n] * t;
        v2 += values[n] * t * t;
    }
    const Eigen::Matrix3f normal{ { t0, t1, t2 }, { t1, t2, t3 }, { t2, t3, t4 } };
    const Eigen::Vector3f fit = normal.llt().solve(Eigen::Vector3f(v0, v1, v2));
    const float c0 = fit[0], c1 = fit[1], c2 = fit[2];
#pragma omp simd
    for (int n = 0; n < length; ++n) {
        values[n] -= weight[n] * core::polynomial(static_cast<float>(n) * step - 1, c0, c1, c2);
    }
}

/// Sums of the second, third and fourth powers.
KALMAN_VECTORISED std::array<double, 3> power_sums(const float* values, Index length)
{
    double second = 0, third = 0, fourth = 0;
#pragma omp simd reduction(+ : second, third, fourth)
    for (Index n = 0; n < length; ++n) {
        const double x = values[n];
        second += x * x;
        third += x * x * x;
        fourth += x * x * x * x;
    }
    return { second, third, fourth };
}

/// Sums of x[n] x[n + lag], and of the squared second difference over that lag.
KALMAN_VECTORISED std::array<double, 2> lagged_sums(const float* x, Index length, Index lag)
{
    float product = 0, bend = 0;
#pragma omp simd reduction(+ : product, bend)
    for (Index n = 0; n < length - 2 * lag; ++n) {
        product += x[n] * x[n + lag];
        bend += square(x[n] - 2 * x[n + lag] + x[n + 2 * lag]);
    }
    return { product, bend };
}

/// |mean of y[n] conj(y[n - lag])|, from about a hundred pairs.
double coherent_power(const Sample* frame, Index length, Index lag)
{
    std::complex<float> sum;
    float pairs = 1e-9F;
    const Index stride = length / sampled_points;
    for (Index n = lag; n < length; n += stride) {
        if (!frame[n].missing && !frame[n - lag].missing) {
            sum += frame[n].iq * std::conj(frame[n - lag].iq);
            pairs += 1;
        }
    }
    return std::abs(sum) / pairs;
}

} // namespace

FrameAnalyser::FrameAnalyser(const Plan& plan)
    : d_seeks_pairs(plan.transmitters == 2),
      d_ripple_lag(std::llround(ripple_lag_s * plan.rate_hz)),
      d_phase_lag(std::llround(phase_lag_s * plan.rate_hz)),
      d_ripple_analyser(plan)
{
}

double FrameStatistics::noise_power() const
{
    return power * (1 - std::sqrt(std::max(steadiness(), 0.0)));
}

bool FrameStatistics::ripple_has_structure() const
{
    return usable && (shape < structured_shape || smoothness > doubtful_smoothness);
}

FrameStatistics FrameAnalyser::analyse(const Sample* frame, const std::complex<float>* centre,
                                       Index length)
{
    FrameStatistics result;
    d_weight.resize(length);
    d_ripple.resize(length);
    const auto [count, energy] =
        powers(frame, length, d_weight.data(), d_ripple.data(), result.broken);
    if (2 * count < static_cast<double>(length) || energy < least_frame_power * count) {
        return result;
    }
    result.usable = true;
    result.power = energy / count;
    const auto scale = static_cast<float>(1 / result.power);
    for (Index n = 0; n < length; ++n) {
        d_ripple[n] = d_ripple[n] * scale - d_weight[n];
    }
    result.variance = square(result.power) * power_sums(d_ripple.data(), length)[0] / count;

    remove_trend(d_weight.data(), static_cast<int>(length), d_ripple.data());
    const auto [second, third, fourth] = power_sums(d_ripple.data(), length);
    const double spread = second / count + 1e-20;
    result.ripple = square(result.power) * second / (count - trend_terms);
    const auto [product, bend] = lagged_sums(d_ripple.data(), length, d_ripple_lag);
    // Weak noise gives the relative power the variance 2 noise / power.
    result.roughness = result.power * bend / (2 * least_bend_gain * count);
    result.shape = (fourth / count - square(third / count) / spread) / square(spread);
    result.smoothness = product / (count * spread);
    if (!d_seeks_pairs) {
        return result;
    }
    result.modulation = 1 - coherent_power(frame, length, d_phase_lag) / result.power;
    d_ripple_analyser.add(frame, d_ripple.data(), centre, result.power);
    d_noise_colour.add(result);
    result.is_phantom = d_ripple_analyser.is_image() || d_noise_colour.is_coloured_noise();
    if (result.shape < doubtful_shape || result.smoothness > doubtful_smoothness) {
        result.follows_frequency = ripple_follows_frequency(frame, length, result.power);
        result.cause = d_ripple_analyser.cause();
    }
    return result;
}

// A sloping filter or a short echo makes the power a function of the frequency. So does a
// weak second carrier while both are silent, but then the frequency moves no more than the
// ripple itself accounts for.
bool FrameAnalyser::ripple_follows_frequency(const Sample* frame, Index length, double power)
{
    using Terms = Eigen::Matrix<double, 5, 1>;
    Eigen::Matrix<double, 5, 5> normal = 1e-9 * Eigen::Matrix<double, 5, 5>::Identity();
    Terms cross = Terms::Zero();
    double ripple_energy = 0;
    double change_energy = 0;
    const auto scale = static_cast<float>(1 / power);
    const Index stride = length / sampled_points | 1;
    for (Index n = 1; n + 1 < length; n += stride) {
        const auto step_into = [&](Index k) {
            const auto turn = frame[k].iq * std::conj(frame[k - 1].iq) * scale;
            return double{ core::vector_atan2(turn.imag(), turn.real()) };
        };
        if (frame[n - 1].missing || frame[n].missing || frame[n + 1].missing) {
            continue;
        }
        const double f = (step_into(n) + step_into(n + 1)) / 2;
        const Terms terms{ 1, f, f * f, f * f * f, f * f * f * f };
        normal += terms * terms.transpose();
        cross += terms * d_ripple[n];
        ripple_energy += square(d_ripple[n]);
        change_energy += square((d_ripple[n + 1] - d_ripple[n - 1]) / 4);
    }
    const double explained = cross.dot(normal.llt().solve(cross));
    const double frequency_energy = normal(1, 1) - square(normal(0, 1)) / normal(0, 0);
    return explained > least_explained_share * ripple_energy &&
           frequency_energy > least_frequency_excess * change_energy;
}

} // namespace gr::kalman::fm
