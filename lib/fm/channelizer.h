// SPDX-License-Identifier: GPL-3.0-or-later
// A polyphase filter bank that gives each of many receivers a low-rate slice of a wide band.
//
// The bank has four bins per output rate, so the bin nearest to any frequency passes a whole
// channel around it, wherever the AFC takes that. Slices are decimated without mixing: what lay
// at f comes out at f modulo the output rate, and the receiver's tuner does the rest. The radio's
// DC spur so stays at 0.
// Output m stands at input sample m * decimation.
//
// GNU Radio's bank gives a stream for every bin, and runs only inside a flowgraph.
#pragma once

#include "core/fft.h"
#include "fm/plan.h"

#include <vector>

namespace gr::kalman::fm {

class Channelizer
{
public:
    /// `plan` is that of a receiver on the whole input. Offsets count from its centre.
    Channelizer(const Plan& plan, const std::vector<double>& offsets_hz);

    /// Chooses other channels for the outputs that are still to be taken.
    void tune(const std::vector<double>& offsets_hz);

    Index channels() const { return static_cast<Index>(d_bins.size()); }
    double output_rate_hz() const
    {
        return d_plan.input_rate_hz / static_cast<double>(d_decimation);
    }

    /// NaN, infinity and amplitudes above 1e10 count as zeros.
    void push(const std::complex<float>* input, Index count);

    /// Ends the input, so that the last outputs can come.
    void finish() { d_input.extend(length() - d_reach - 1); }

    /// Outputs that are ready, per channel.
    Index ready() const;

    /// Writes them as (channels, ready()).
    void take(std::complex<float>* output);

private:
    Index length() const { return static_cast<Index>(d_taps.size()) / 2; }

    Plan d_plan;
    Index d_decimation;
    core::Fft d_fft;
    std::vector<Index> d_bins;
    Index d_reach = 0;         // taps before the centre
    std::vector<float> d_taps; // each twice, for I and Q; padded to whole transforms
    StreamBuffer<std::complex<float>> d_input;
};

} // namespace gr::kalman::fm
