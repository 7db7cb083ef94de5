// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/resampler.h"

#include "core/vector_math.h"

#include <cmath>
#include <cstring>
#include <numeric>

namespace gr::kalman::core {
namespace {

constexpr Index vector_length = 16;
// Ratios that need more phases interpolate between two of these.
constexpr Index most_phases = 128;

KALMAN_INLINE std::array<float, 2> dot_pair(const float* taps, const float* first,
                                            const float* second, Index length)
{
    // Two sums each, so that an addition need not wait for the one before.
    Floats8 first_even{}, first_odd{}, second_even{}, second_odd{};
    for (Index k = 0; k < length; k += vector_length) {
        first_even += unaligned8(taps + k) * unaligned8(first + k);
        second_even += unaligned8(taps + k) * unaligned8(second + k);
        first_odd += unaligned8(taps + k + 8) * unaligned8(first + k + 8);
        second_odd += unaligned8(taps + k + 8) * unaligned8(second + k + 8);
    }
    return { sum8(first_even + first_odd), sum8(second_even + second_odd) };
}

/// Where outputs stand in the input, in steps of 1 / up.
struct Walk {
    Index up;
    Index down;
    Index fraction;
};

KALMAN_VECTORISED void resample(const float* taps, Index phases, Index length, Walk walk,
                                std::array<const float*, 2> in, std::array<float*, 2> out,
                                Index count)
{
    const Index whole_step = walk.down / walk.up;
    const Index fraction_step = walk.down % walk.up;
    Index whole = 0;
    for (Index m = 0; m < count; ++m) {
        const bool exact = phases == walk.up;
        const Index phase = exact ? walk.fraction : walk.fraction * phases / walk.up;
        auto pair = dot_pair(taps + phase * length, in[0] + whole, in[1] + whole, length);
        if (!exact) {
            const float share =
                static_cast<float>(walk.fraction * phases % walk.up) / static_cast<float>(walk.up);
            const auto next =
                dot_pair(taps + (phase + 1) * length, in[0] + whole, in[1] + whole, length);
            pair[0] += share * (next[0] - pair[0]);
            pair[1] += share * (next[1] - pair[1]);
        }
        out[0][m] = pair[0];
        out[1][m] = pair[1];
        whole += whole_step;
        walk.fraction += fraction_step;
        if (walk.fraction >= walk.up) {
            walk.fraction -= walk.up;
            ++whole;
        }
    }
}

constexpr Index most_thirds_length = 192;

/// Takes every third output, as most radios' rates come to in the end. Here lanes are outputs,
/// which needs half the loads of `resample` and no sums across lanes.
KALMAN_VECTORISED void decimate_by_three(const float* taps, Index length,
                                         std::array<const float*, 2> in, std::array<float*, 2> out,
                                         Index count)
{
    constexpr Index batch = 32;
    // Lanes past the last output work on leftovers, so that all outputs round alike.
    std::array<std::array<std::array<float, batch + most_thirds_length / 3>, 3>, 2> branches{};
    for (Index first = 0; first < count; first += batch) {
        const Index outputs = std::min(batch, count - first);
        const Index span = 3 * (outputs - 1) + length;
        for (int stream = 0; stream < 2; ++stream) {
            const float* x = in[stream] + 3 * first;
            for (Index n = 0; n < span / 3; ++n) {
                branches[stream][0][n] = x[3 * n];
                branches[stream][1][n] = x[3 * n + 1];
                branches[stream][2][n] = x[3 * n + 2];
            }
            for (Index n = span / 3 * 3; n < span; ++n) {
                branches[stream][n % 3][n / 3] = x[n];
            }
        }
        // NOLINTBEGIN(modernize-avoid-c-arrays): std::array drops the attributes of Floats8.
        Floats8 sums[2][batch / 8]{};
        for (Index branch = 0; branch < 3; ++branch) {
            for (Index k = branch, n = 0; k < length; k += 3, ++n) {
                for (int stream = 0; stream < 2; ++stream) {
                    for (Index part = 0; part < batch / 8; ++part) {
                        sums[stream][part] +=
                            taps[k] * unaligned8(&branches[stream][branch][n + 8 * part]);
                    }
                }
            }
        }
        for (int stream = 0; stream < 2; ++stream) {
            const Floats8 whole[] = { sums[stream][0], sums[stream][1], sums[stream][2],
                                      sums[stream][3] };
            std::memcpy(out[stream] + first, whole,
                        sizeof(float) * static_cast<std::size_t>(outputs));
        }
        // NOLINTEND(modernize-avoid-c-arrays)
    }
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
      d_phases(std::min(ratio.up(), most_phases))
{
    d_delay_s = static_cast<double>(d_length - d_reach) / in_rate_hz;
    const Index rows = d_phases + (d_phases < ratio.up() ? 1 : 0);
    for (Index phase = 0; phase < rows; ++phase) {
        const double fraction = static_cast<double>(phase) / static_cast<double>(d_phases);
        for (Index k = 0; k < d_length; ++k) {
            const double age_s = (fraction + static_cast<double>(d_reach - k)) / in_rate_hz;
            d_taps.push_back(static_cast<float>(response.at(age_s) / in_rate_hz));
        }
    }
    for (auto& stream : d_input) {
        stream = StreamBuffer<float>(-d_reach);
        stream.extend(d_reach);
    }
}

void Resampler::run(StreamPair& output)
{
    const Index up = d_ratio.up();
    const Index down = d_ratio.down();
    const Index first = d_whole - d_reach;
    const Index starts = d_input[0].end() - d_length + 1 - first;
    if (starts <= 0) {
        return;
    }
    const Index count = (starts * up - d_fraction + down - 1) / down;
    const std::array<const float*, 2> in{ &d_input[0][first], &d_input[1][first] };
    const std::array<float*, 2> out{ output[0].extend_unset(count), output[1].extend_unset(count) };
    if (up == 1 && down == 3 && d_length <= most_thirds_length) {
        decimate_by_three(d_taps.data(), 2 * d_reach + 1, in, out, count);
    } else {
        resample(d_taps.data(), d_phases, d_length, { up, down, d_fraction }, in, out, count);
    }
    d_whole += (d_fraction + count * down) / up;
    d_fraction = (d_fraction + count * down) % up;
    for (auto& stream : d_input) {
        stream.forget_before(d_whole - d_reach);
    }
}

} // namespace gr::kalman::core
