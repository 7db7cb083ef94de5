// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/resampler.h"

#include "core/vector_math.h"

#include <cmath>
#include <numeric>

namespace gr::kalman::core {
namespace {

constexpr Index vector_length = 16;
// Ratios that need more phases interpolate between two of these.
constexpr Index most_phases = 128;

KALMAN_VECTORISED std::array<float, 2> dot_pair(const float* taps, const float* first,
                                                const float* second, Index length)
{
    float sum_first = 0;
    float sum_second = 0;
#pragma omp simd reduction(+ : sum_first, sum_second)
    for (Index k = 0; k < length; ++k) {
        sum_first += taps[k] * first[k];
        sum_second += taps[k] * second[k];
    }
    return { sum_first, sum_second };
}

double bessel_i0(double x)
{
    // std::cyl_bessel_i takes ten times as long, which shows in short array calls.
    double sum = 1;
    double term = 1;
    for (int k = 1; term > 1e-12 * sum; ++k) {
        term *= square(x / (2 * k));
        sum += term;
    }
    return sum;
}

} // namespace

double kaiser_window(double position, double beta)
{
    if (std::abs(position) > 1) {
        return 0;
    }
    return bessel_i0(beta * std::sqrt(1 - square(position))) / bessel_i0(beta);
}

ImpulseResponse low_pass(double pass_hz, double stop_hz)
{
    // Kaiser's formulas for the window's shape and length.
    constexpr double attenuation_db = 75;
    constexpr double beta = 0.1102 * (attenuation_db - 8.7);
    const double half_length_s = (attenuation_db - 7.95) / (28.72 * (stop_hz - pass_hz));
    const double width_hz = pass_hz + stop_hz;
    return { half_length_s, [=](double t) {
                const double sinc = t == 0 ? width_hz : std::sin(pi * width_hz * t) / (pi * t);
                return sinc * kaiser_window(t / half_length_s, beta);
            } };
}

RateRatio::RateRatio(double in_rate_hz, double out_rate_hz)
    : d_up(std::llround(out_rate_hz * 1000)), d_down(std::llround(in_rate_hz * 1000))
{
    const Index common = std::gcd(d_up, d_down);
    d_up /= common;
    d_down /= common;
}

Index RateRatio::outputs_before(Index n) const
{
    // The product can pass 2^63. Its quotient, estimated in floating point, is off by
    // little, and the remainder is exact in wrapping arithmetic.
    const auto as_unsigned = [](Index value) { return static_cast<std::uint64_t>(value); };
    auto count = static_cast<Index>(static_cast<double>(n) * static_cast<double>(d_up) /
                                    static_cast<double>(d_down));
    const auto left = static_cast<Index>(as_unsigned(n) * as_unsigned(d_up) -
                                         as_unsigned(count) * as_unsigned(d_down));
    return count + left / d_down + (left % d_down > 0 ? 1 : 0);
}

Resampler::Resampler(double in_rate_hz, const RateRatio& ratio, const ImpulseResponse& response)
    : d_ratio(ratio),
      d_reach(static_cast<Index>(std::ceil(response.half_length_s * in_rate_hz))),
      d_length((2 * d_reach + vector_length + 1) / vector_length * vector_length),
      d_phases(std::min(ratio.up(), most_phases)),
      d_delay_s(static_cast<double>(d_length - d_reach) / in_rate_hz),
      d_input{ Tape<float>(-d_reach), Tape<float>(-d_reach) }
{
    const Index rows = d_phases + (d_phases < ratio.up() ? 1 : 0);
    for (Index phase = 0; phase < rows; ++phase) {
        const double fraction = static_cast<double>(phase) / static_cast<double>(d_phases);
        for (Index k = 0; k < d_length; ++k) {
            const double age_s = (fraction + static_cast<double>(d_reach - k)) / in_rate_hz;
            d_taps.push_back(static_cast<float>(response.at(age_s) / in_rate_hz));
        }
    }
    for (auto& stream : d_input) {
        stream.extend(d_reach);
    }
}

void Resampler::run(StreamPair& output)
{
    const Index up = d_ratio.up();
    const Index whole_step = d_ratio.down() / up;
    const Index fraction_step = d_ratio.down() % up;
    while (d_whole - d_reach + d_length <= d_input[0].end()) {
        const auto filter = [&](Index phase) {
            return dot_pair(&d_taps[phase * d_length], &d_input[0][d_whole - d_reach],
                            &d_input[1][d_whole - d_reach], d_length);
        };
        std::array<float, 2> pair{};
        if (d_phases == up) {
            pair = filter(d_fraction);
        } else {
            const Index phase = d_fraction * d_phases / up;
            const float share =
                static_cast<float>(d_fraction * d_phases % up) / static_cast<float>(up);
            const auto next = filter(phase + 1);
            pair = filter(phase);
            pair[0] += share * (next[0] - pair[0]);
            pair[1] += share * (next[1] - pair[1]);
        }
        output[0].push(pair[0]);
        output[1].push(pair[1]);
        d_whole += whole_step;
        d_fraction += fraction_step;
        if (d_fraction >= up) {
            d_fraction -= up;
            ++d_whole;
        }
    }
    for (auto& stream : d_input) {
        stream.forget_before(d_whole - d_reach);
    }
}

} // namespace gr::kalman::core
