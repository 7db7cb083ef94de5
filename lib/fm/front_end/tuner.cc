// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/front_end/tuner.h"

#include "core/vector_math.h"
#include "fm/front_end/click_blanker.h"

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

using core::power_of;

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

void pack(const float* real, const float* imag, Index count, float tuning_hz, bool filter_changes,
          Sample* samples)
{
    for (Index n = 0; n < count; ++n) {
        const std::complex<float> iq(real[n], imag[n]);
        samples[n] = { power_of(iq) <= least_power, filter_changes, Break::none, tuning_hz, iq };
    }
}

} // namespace

Tuner::Tuner(const Plan& plan)
    : d_ratio(plan.input_rate_hz, plan.rate_hz),
      d_converter(plan.input_rate_hz, plan.offset_hz, 1,
                  static_cast<Index>(plan.input_rate_hz * block_s), channel_band(plan)),
      d_narrow_filter(plan),
      d_spoiled(-spoil_reach)
{
}

core::Downconverter::Band Tuner::channel_band(const Plan& plan)
{
    core::Downconverter::Band band{ d_ratio, pass_edge * plan.channel_width_hz,
                                    stop_edge * plan.channel_width_hz };
    if (band.pass_hz + band.stop_hz > plan.input_rate_hz) {
        // The input is hardly wider than the channel: cut at its edge, to stop its images.
        band.pass_hz = 0.46 * plan.input_rate_hz;
        band.stop_hz = 0.54 * plan.input_rate_hz;
    }
    band.add_wide_stages = [this, &plan](core::FilterChain& filters, double rate_hz) {
        filters.add<ClickBlanker>(rate_hz, plan.channel_width_hz, rate_hz < plan.input_rate_hz);
        d_meter = &filters.add<NeighbourMeter>(rate_hz, plan.channel_width_hz);
    };
    return band;
}

void Tuner::set_offset_hz(double offset_hz, double tuning_hz)
{
    d_converter.set_offset_hz(offset_hz);
    const Index block_start = d_consumed - d_consumed % block_length();
    d_tunings.emplace_back(d_ratio.outputs_before(block_start), static_cast<float>(tuning_hz));
}

void Tuner::mark(Break kind, Index input)
{
    const Index n = d_ratio.outputs_before(input);
    const auto later = std::find_if(d_breaks.begin(), d_breaks.end(),
                                    [n](const auto& each) { return each.first >= n; });
    if (later != d_breaks.end() && later->first == n) {
        later->second = std::max(later->second, kind);
    } else if (n > 0) { // Radios tag their first sample too, and nothing breaks there.
        d_breaks.emplace(later, n, kind);
    }
}

double Tuner::delay_s() const
{
    return block_s + d_converter.filter_delay_s() + d_narrow_filter.delay_s();
}

Index Tuner::feed(const std::complex<float>* input, Index count, StreamBuffer<Sample>& channel)
{
    const Index taken = d_converter.feed(input, count);
    d_consumed += taken;
    if (d_converter.block_full()) {
        screen_block();
        d_converter.end_block();
        d_narrow_filter.set_wanted(d_meter->has_neighbour());
        const bool filter_changes = d_narrow_filter.is_moving();
        narrow();
        emit(channel, filter_changes);
    }
    return taken;
}

void Tuner::screen_block()
{
    auto& block = d_converter.block(0);
    const Index length = d_converter.block_length();
    d_spoiled.extend(d_ratio.outputs_before(d_consumed) + 1 - d_spoiled.end());
    if (all_ordinary(block.data(), length)) {
        d_zero_run = 0;
        return;
    }
    const float share = static_cast<float>(d_ratio.up()) / static_cast<float>(d_ratio.down());
    Index n = d_consumed - length;
    for (auto& sample : block) {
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

void Tuner::narrow()
{
    for (std::size_t k = 0; k < d_filtered.size(); ++k) {
        StreamBuffer<float>& wide = d_converter.output(0)[k];
        if (const Index count = wide.end() - wide.begin(); count > 0) {
            std::copy_n(&wide[wide.begin()], count, d_narrow_filter.input()[k].extend_unset(count));
            wide.forget_before(wide.end());
        }
    }
    d_narrow_filter.run(d_filtered);
}

void Tuner::emit(StreamBuffer<Sample>& channel, bool filter_changes)
{
    const Index first = channel.end();
    const Index count = d_filtered[0].end() - first;
    if (count == 0) {
        return;
    }
    Sample* samples = channel.extend_unset(count);
    pack(&d_filtered[0][first], &d_filtered[1][first], count, d_tuning_hz, filter_changes, samples);
    for (; !d_tunings.empty() && d_tunings.front().first < channel.end(); d_tunings.pop_front()) {
        d_tuning_hz = d_tunings.front().second;
        for (Index n = d_tunings.front().first; n < channel.end(); ++n) {
            channel[n].tuning_hz = d_tuning_hz;
        }
    }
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
