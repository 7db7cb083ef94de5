// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/tuner.h"

#include "core/vector_math.h"

#include <cmath>

namespace gr::kalman::fm {
namespace {

constexpr double block_s = 0.002;

// As shares of the channel width. A filter that cut closer would turn modulation into
// envelope ripple, which the level fit would read as noise or as a second carrier.
constexpr double pass_edge = 0.48;
constexpr double stop_edge = 0.66;

// Between these powers, nothing later overflows or becomes denormal.
constexpr float least_power = 1e-26F;
constexpr float most_power = 1e20F;

// Quiet 8-bit recordings hold a few zeros in a row as honest data.
constexpr Index longest_honest_zero_run = 7;

// The channel filter's main lobe spreads a hole over this many samples each way.
constexpr Index spoil_reach = 2;
constexpr float tolerated_share = 0.05F;

KALMAN_INLINE float power_of(std::complex<float> x)
{
    return x.real() * x.real() + x.imag() * x.imag();
}

KALMAN_VECTORISED bool all_ordinary(const std::complex<float>* x, Index count)
{
    int ordinary = 0;
#pragma omp simd reduction(+ : ordinary)
    for (Index n = 0; n < count; ++n) {
        const float power = power_of(x[n]);
        ordinary += power > least_power && power < most_power ? 1 : 0;
    }
    return ordinary == count;
}

KALMAN_VECTORISED void rotate(const std::complex<float>* x, const std::complex<float>* rotation,
                              std::complex<float> start, Index count, float* real, float* imag)
{
#pragma omp simd
    for (Index n = 0; n < count; ++n) {
        const float c = rotation[n].real() * start.real() - rotation[n].imag() * start.imag();
        const float s = rotation[n].real() * start.imag() + rotation[n].imag() * start.real();
        real[n] = x[n].real() * c - x[n].imag() * s;
        imag[n] = x[n].real() * s + x[n].imag() * c;
    }
}

void pack(const float* real, const float* imag, Index count, Sample* samples)
{
    for (Index n = 0; n < count; ++n) {
        const std::complex<float> iq(real[n], imag[n]);
        samples[n] = { power_of(iq) <= least_power, Break::none, iq };
    }
}

std::complex<float> turn(double cycles)
{
    return std::complex<float>(std::polar(1.0, 2 * core::pi * cycles));
}

} // namespace

Tuner::Tuner(const Plan& plan)
    : d_input_rate_hz(plan.input_rate_hz),
      d_ratio(plan.input_rate_hz, plan.rate_hz),
      d_block(static_cast<std::size_t>(plan.input_rate_hz * block_s)),
      d_block_rotation(d_block.size()),
      d_spoiled(-spoil_reach)
{
    double pass_hz = pass_edge * plan.channel_width_hz;
    double stop_hz = stop_edge * plan.channel_width_hz;
    if (pass_hz + stop_hz > d_input_rate_hz) {
        // The input is hardly wider than the channel: cut at its edge, to stop its images.
        pass_hz = 0.46 * d_input_rate_hz;
        stop_hz = 0.54 * d_input_rate_hz;
    }
    // A short filter with a wide skirt does most of a large decimation.
    const double factor = std::max(1.0, std::floor(d_input_rate_hz / (3 * plan.rate_hz)));
    const double middle_rate_hz = d_input_rate_hz / factor;
    if (factor > 1) {
        d_stages.add<core::Resampler>(d_input_rate_hz, core::RateRatio(factor, 1),
                                      core::low_pass(pass_hz, middle_rate_hz - stop_hz));
    }
    d_stages.add<core::Resampler>(middle_rate_hz,
                                  core::RateRatio(d_input_rate_hz, factor * plan.rate_hz),
                                  core::low_pass(pass_hz, stop_hz));
    set_offset_hz(plan.offset_hz);
}

void Tuner::set_offset_hz(double offset_hz)
{
    d_cycles_per_sample = -offset_hz / d_input_rate_hz;
    for (std::size_t n = 0; n < d_block_rotation.size(); ++n) {
        d_block_rotation[n] = turn(d_cycles_per_sample * static_cast<double>(n));
    }
}

void Tuner::mark(Break kind)
{
    const Index n = d_ratio.outputs_before(d_consumed);
    if (!d_breaks.empty() && d_breaks.back().first == n) {
        d_breaks.back().second = std::max(d_breaks.back().second, kind);
    } else if (n > 0) { // Radios tag their first sample too, and nothing breaks there.
        d_breaks.emplace_back(n, kind);
    }
}

double Tuner::delay_s() const { return block_s + d_stages.delay_s(); }

Index Tuner::feed(const std::complex<float>* input, Index count, StreamBuffer<Sample>& channel)
{
    const auto length = static_cast<Index>(d_block.size());
    const Index filled = d_consumed % length;
    const Index taken = std::min(count, length - filled);
    std::copy_n(input, taken, d_block.begin() + filled);
    d_consumed += taken;
    if (filled + taken == length) {
        screen_block();
        mix_block(d_stages.input());
        d_stages.run(d_filtered);
        emit(channel);
    }
    return taken;
}

void Tuner::screen_block()
{
    const auto length = static_cast<Index>(d_block.size());
    d_spoiled.extend(d_ratio.outputs_before(d_consumed) + 1 - d_spoiled.end());
    if (all_ordinary(d_block.data(), length)) {
        d_zero_run = 0;
        return;
    }
    const float share = static_cast<float>(d_ratio.up()) / static_cast<float>(d_ratio.down());
    Index n = d_consumed - length;
    for (auto& sample : d_block) {
        const float power = power_of(sample);
        const bool zero = power <= least_power;
        const bool broken = !(power < most_power);
        d_zero_run = zero ? d_zero_run + 1 : 0;
        if (zero || broken) {
            sample = 0;
        }
        if (broken || d_zero_run > longest_honest_zero_run) {
            d_spoiled_end = d_ratio.outputs_before(n) + 1;
            d_spoiled[d_spoiled_end - 1] += share;
        }
        ++n;
    }
}

void Tuner::mix_block(core::StreamPair& output)
{
    const auto length = static_cast<Index>(d_block.size());
    rotate(d_block.data(), d_block_rotation.data(), turn(d_cycles), length,
           output[0].extend_unset(length), output[1].extend_unset(length));
    d_cycles = std::remainder(d_cycles + d_cycles_per_sample * static_cast<double>(length), 1.0);
}

void Tuner::emit(StreamBuffer<Sample>& channel)
{
    const Index first = channel.end();
    const Index count = d_filtered[0].end() - first;
    if (count == 0) {
        return;
    }
    Sample* samples = channel.extend_unset(count);
    pack(&d_filtered[0][first], &d_filtered[1][first], count, samples);
    for (Index n = first - spoil_reach; n < std::min(channel.end() + spoil_reach, d_spoiled_end);
         ++n) {
        if (d_spoiled[n] > tolerated_share) {
            for (Index near = std::max(n - spoil_reach, first);
                 near < std::min(n + spoil_reach + 1, channel.end()); ++near) {
                channel[near].missing = true;
            }
        }
    }
    for (; !d_breaks.empty() && d_breaks.front().first < channel.end(); d_breaks.pop_front()) {
        channel[d_breaks.front().first].before = d_breaks.front().second;
    }
    d_spoiled.forget_before(channel.end() - spoil_reach);
    for (auto& stream : d_filtered) {
        stream.forget_before(channel.end());
    }
}

} // namespace gr::kalman::fm
