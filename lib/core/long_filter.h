// SPDX-License-Identifier: GPL-3.0-or-later
// A FIR filter of hundreds of taps on a pair of real streams, by uniformly partitioned
// overlap-save. The pair passes through one transform, as its real and imaginary parts.
//
// Like Resampler, it adds no shift, and the way input is cut into calls changes no bit.
#pragma once

#include "core/fft.h"
#include "core/pair_filter.h"

namespace gr::kalman::core {

class LongFilter final : public PairFilter
{
public:
    /// `taps` is an impulse response of odd length, with time zero in its middle.
    LongFilter(double rate_hz, const std::vector<double>& taps);

    void run(StreamPair& output) override;

private:
    using Spectrum = std::vector<std::complex<float>>;

    void filter_block(StreamPair& output);

    Index d_reach; // taps each side of the middle
    Index d_block;
    Fft d_forward;
    Fft d_inverse;
    std::vector<Spectrum> d_parts;  // of the taps, a block each
    std::vector<Spectrum> d_recent; // of the input, newest first
    Index d_position = 0;
    Index d_silent_blocks = 0;
};

} // namespace gr::kalman::core
