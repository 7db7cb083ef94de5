// SPDX-License-Identifier: GPL-3.0-or-later
// Blind correction of IQ imbalance. The receiver gives y = mu s + nu conj(s), and the output is
// y - w conj(y), which has no image when w = nu / conj(mu). Each block is corrected with the w
// of those before it, so nothing is delayed. A sample that is not finite, or beyond 1e30, is 0.
#pragma once

#include "core/index.h"
#include "widely_linear/band_vote.h"
#include "widely_linear/drift_filter.h"

#include <gnuradio/kalman/widely_linear_settings.h>

#include <vector>

namespace gr::kalman::widely_linear {

using core::Index;

class Balancer
{
public:
    static constexpr int block = ImageEstimator::block;

    /// Corrects samples up to the end of the present block, and returns how many.
    Index process(const std::complex<float>* input, Index count, std::complex<float>* output);
    /// Whether the last call completed a block.
    bool updated() const { return d_filled == 0 && !d_hold; }

    void set_hold(bool hold) { d_hold = hold; }
    void mark_gap() { d_filled = 0; }
    /// Starts again. The old weight serves for the first block, as it is nearer than none.
    void mark_retune() { start_from(weight()); }
    void reset() { start_from(0); }

    Index blocks() const { return d_blocks; }
    std::complex<double> weight() const { return d_filter.weight(); }
    double variance() const { return d_filter.variance(); }
    iq_imbalance imbalance() const;

private:
    void start_from(std::complex<double> weight);

    ImageEstimator d_estimator;
    BandVote d_vote;
    DriftFilter d_filter;
    std::vector<std::complex<float>> d_corrected = std::vector<std::complex<float>>(block);
    Index d_filled = 0;
    Index d_blocks = 0;
    bool d_hold = false;
};

} // namespace gr::kalman::widely_linear
