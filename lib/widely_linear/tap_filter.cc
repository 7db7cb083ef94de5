// SPDX-License-Identifier: GPL-3.0-or-later
#include "widely_linear/tap_filter.h"

#include "core/index.h"
#include "core/vector_math.h"

#include <algorithm>
#include <utility>

namespace gr::kalman::widely_linear {
namespace {

using core::Index;

constexpr int lanes = TapFilter::lanes;
// The covariance changes too little in one symbol to be worth its scattered writes.
constexpr int symbols_per_diffusion = 8;
// Of the centre tap at 2 samples per symbol. Taps further out are expected to matter less.
constexpr double weight_prior = 6;
constexpr double prior_decay_per_symbol = 0.6;
constexpr double feedback_prior = 3;
// Random walks per symbol, which follow an oscillator that wanders.
constexpr double phase_noise = 1e-5;
constexpr double rate_noise = 1e-11;

/// Writes the turned samples and the slope by the phase, which follows the `weights`.
KALMAN_VECTORISED TapFilter::Output weigh(const float* window, std::complex<double> turn, int taps,
                                          int weights, const double* w, double* slope)
{
    double forward = 0;
    double quadrature = 0;
    double energy = 0;
#pragma omp simd reduction(+ : forward, quadrature, energy) simdlen(4)
    for (int k = 0; k < taps; ++k) {
        const double re = turn.real() * window[2 * k] - turn.imag() * window[2 * k + 1];
        const double im = turn.real() * window[2 * k + 1] + turn.imag() * window[2 * k];
        slope[k] = re;
        slope[taps + k] = im;
        forward += w[k] * re + w[taps + k] * im;
        quadrature += w[k] * im - w[taps + k] * re;
        energy += re * re + im * im;
    }
    slope[weights] = quadrature;
    double symbol = forward;
    for (int k = 2 * taps; k < weights; ++k) {
        symbol += w[k] * slope[k];
    }
    return { symbol, forward, energy / taps };
}

/// The Kalman update for a measurement of unit variance. Returns the innovation's variance.
KALMAN_VECTORISED double measure(Index size, Index stride, const double* slope, double error,
                                 double* gain, double* state, TapFilter::Chunk* P)
{
    double variance = 1;
    for (Index first = 0; first < stride; first += lanes) {
        std::array<double, lanes> sum{};
        for (Index row = 0; row < size; ++row) {
#pragma omp simd
            for (Index k = 0; k < lanes; ++k) {
                sum[k] += slope[row] * P[first / lanes * size + row].values[k];
            }
        }
        std::copy(sum.begin(), sum.end(), gain + first);
    }
#pragma omp simd reduction(+ : variance)
    for (Index k = 0; k < stride; ++k) {
        variance += slope[k] * gain[k];
    }
    // Half the division goes to each factor, so that P stays symmetric to the last bit.
    const double root = 1 / std::sqrt(std::max(variance, 1.0));
#pragma omp simd
    for (Index k = 0; k < stride; ++k) {
        gain[k] *= root;
        state[k] += gain[k] * root * error;
    }
    for (Index first = 0; first < stride; first += lanes) {
        std::array<double, lanes> part;
        std::copy_n(gain + first, lanes, part.begin());
        for (Index row = 0; row < size; ++row) {
            const double factor = gain[row];
#pragma omp simd
            for (Index k = 0; k < lanes; ++k) {
                P[first / lanes * size + row].values[k] -= factor * part[k];
            }
        }
    }
    return variance;
}

} // namespace

TapFilter::TapFilter(int taps, int feedback, int sps, double turn_rad)
    : d_taps(taps),
      d_phase(2 * taps + feedback),
      d_stride((d_phase + 2 + lanes - 1) / lanes * lanes),
      d_turn_rad(turn_rad),
      d_priors(d_phase, feedback_prior),
      d_state(d_stride),
      d_slope(d_stride),
      d_gain(d_stride),
      d_response(d_stride),
      d_P((d_phase + 2) * d_stride / lanes)
{
    for (int k = 0; k < taps; ++k) {
        const int from_centre = std::abs(k - taps / 2);
        const double symbols = std::min(static_cast<double>(from_centre) / sps, 2.5);
        d_priors[k] = d_priors[taps + k] =
            weight_prior * 2 / sps * std::exp(-prior_decay_per_symbol * symbols);
    }
}

void TapFilter::restart(double rate_prior)
{
    for (auto* values : { &d_state, &d_slope, &d_response }) {
        std::fill(values->begin(), values->end(), 0);
    }
    std::fill(d_P.begin(), d_P.end(), Chunk{});
    for (int k = 0; k < d_phase; ++k) {
        covariance(k, k) = d_priors[k];
    }
    covariance(d_phase + 1, d_phase + 1) = rate_prior;
    d_undiffused = 0;
}

void TapFilter::jump(int symbols)
{
    const double turned_rad = symbols * (d_turn_rad + d_state[d_phase + 1]);
    d_state[d_phase] = std::remainder(d_state[d_phase] + turned_rad, 2 * core::pi);
    std::fill(d_slope.begin(), d_slope.end(), 0);
}

TapFilter::Output TapFilter::apply(const std::complex<float>* window, double scale)
{
    const auto rad = static_cast<float>(d_state[d_phase]);
    const std::complex<double> turn(core::vector_cos(rad), -core::vector_sin(rad));
    return weigh(reinterpret_cast<const float*>(window), scale * turn, d_taps, d_phase,
                 d_state.data(), d_slope.data());
}

double TapFilter::update(double error)
{
    return measure(d_phase + 2, d_stride, d_slope.data(), error, d_gain.data(), d_state.data(),
                   d_P.data());
}

void TapFilter::advance(double symbol)
{
    for (int k = 2 * d_taps; k < d_phase; ++k) {
        std::swap(d_slope[k], symbol);
    }
    double& phase_rad = d_state[d_phase];
    phase_rad += d_turn_rad + d_state[d_phase + 1];
    if (std::abs(phase_rad) > core::pi) {
        phase_rad = std::remainder(phase_rad, 2 * core::pi);
    }
}

void TapFilter::diffuse(double process_noise)
{
    if (++d_undiffused < symbols_per_diffusion) {
        return;
    }
    const double symbols = std::exchange(d_undiffused, 0);
    // Directions that the signal never excites would otherwise grow without limit.
    for (int k = 0; k < d_phase; ++k) {
        covariance(k, k) += covariance(k, k) < d_priors[k] ? symbols * process_noise : 0;
    }
    const int rate = d_phase + 1;
    const double phase_variance =
        covariance(d_phase, d_phase) +
        symbols * (2 * covariance(d_phase, rate) + symbols * covariance(rate, rate) + phase_noise);
    for (int k = 0; k <= rate; ++k) {
        covariance(k, d_phase) = covariance(d_phase, k) += symbols * covariance(rate, k);
    }
    covariance(d_phase, d_phase) = phase_variance;
    covariance(rate, rate) += symbols * rate_noise;
}

double TapFilter::correlate(double symbol)
{
    double energy = 0;
#pragma omp simd reduction(+ : energy)
    for (int k = 0; k < 2 * d_taps; ++k) {
        d_response[k] += symbol * d_slope[k];
        energy += d_response[k] * d_response[k];
    }
    return energy;
}

double TapFilter::cycles_per_symbol() const { return d_state[d_phase + 1] / (2 * core::pi); }

} // namespace gr::kalman::widely_linear
