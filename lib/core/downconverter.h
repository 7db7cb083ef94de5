// SPDX-License-Identifier: GPL-3.0-or-later
// A digital downconverter: moves one frequency to 0 Hz, and can filter and resample around it.
//
// Every channel gets the same oscillator and the same filters, which keeps their differences in
// phase. Output m stands at input time m / output rate, and the oscillator's phase is 0 at the
// first sample. The arithmetic runs on a fixed grid of blocks, so the way input is cut into calls
// changes no bit. A NaN or an infinity spoils the outputs whose filters reach it, and no others.
#pragma once

#include "core/resampler.h"

#include <complex>
#include <optional>

namespace gr::kalman::core {

class Downconverter
{
public:
    /// Flat up to pass_hz from the centre, and 75 dB down from stop_hz.
    struct Band {
        RateRatio ratio;
        double pass_hz;
        double stop_hz;
        /// May add stages before the last filter, where the rate is a few times the output's.
        std::function<void(FilterChain&, double rate_hz)> add_wide_stages = nullptr;
    };

    /// Without a band it only mixes.
    Downconverter(double input_rate_hz, double offset_hz, Index channels, Index block_length,
                  const std::optional<Band>& band);

    Downconverter(Downconverter&&) = default;
    Downconverter& operator=(Downconverter&&) = default;

    /// Takes rows of one sample per channel up to the end of the block, and returns how many.
    Index feed(const std::complex<float>* input, Index count);

    bool block_full() const { return d_filled == block_length(); }

    /// One channel's block, which the caller may mend before it ends.
    std::vector<std::complex<float>>& block(Index channel) { return d_channels[channel].block; }

    /// Converts a full block.
    void end_block();

    /// I and Q. The reader forgets what it has used.
    StreamPair& output(Index channel) { return d_channels[channel].output; }

    /// Applies from the start of the current block, without a jump in phase.
    void set_offset_hz(double offset_hz);

    Index channels() const { return static_cast<Index>(d_channels.size()); }
    Index block_length() const { return static_cast<Index>(d_rotation.size()); }

    /// How far ahead the filters look.
    double filter_delay_s() const { return d_channels.front().filters.delay_s(); }

private:
    struct Channel {
        std::vector<std::complex<float>> block;
        FilterChain filters;
        StreamPair output;
    };

    double d_input_rate_hz;
    bool d_has_filters;
    std::vector<Channel> d_channels;
    Index d_filled = 0;
    std::vector<std::complex<float>> d_rotation; // over one block, from a phase of 0
    double d_cycles_per_sample = 0;
    double d_cycles = 0; // at the start of the block
};

} // namespace gr::kalman::core
