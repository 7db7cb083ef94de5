// SPDX-License-Identifier: GPL-3.0-or-later
// A noise blanker: zeroes the samples of I and Q whose power stands far above the median around.
//
// It must run at a few channel widths. Behind the channel filter a click has spread over the
// signal, and in a much wider band a strong signal elsewhere would hide it. Zeroing dents the
// envelope, but hardly moves the phase. A neighbour's peaks are left alone, since cutting them
// would splatter it into the channel.
#pragma once

#include "core/pair_filter.h"

#include <complex>

namespace gr::kalman::fm {

class ClickBlanker final : public core::PairFilter
{
public:
    /// `is_filtered` says that a low-pass has already spread each click over several samples.
    ClickBlanker(double rate_hz, double channel_width_hz, bool is_filtered);

    void run(core::StreamPair& output) override;

private:
    float median_power(core::Index first);
    void blank(core::Index first, float* real, float* imag);
    bool zeroing_quiets_channel(core::Index from, core::Index to, double level) const;
    std::complex<double> input_at(core::Index n) const { return { d_input[0][n], d_input[1][n] }; }

    core::Index d_block;
    core::Index d_spread;
    core::Index d_position = 0;
    std::vector<float> d_powers;
    std::vector<float> d_probe_taps; // from the middle one outwards
};

} // namespace gr::kalman::fm
