// SPDX-License-Identifier: GPL-3.0-or-later
// Measures the imbalance left in a block of samples. An image makes bin k of the spectrum
// correlate with bin -k, and that is easiest to see where one of the two is much the stronger.
// This is circularity-based estimation (Anttila, Valkama and Renfors, IEEE Trans. Vehicular
// Technology, 2008), bin by bin on Welch's overlapping frames.
#pragma once

#include "core/fft.h"

#include <array>

namespace gr::kalman::widely_linear {

/// A value of w in y - w conj(y), and the inverse of its error variance.
struct Reading {
    std::complex<double> weight;
    double precision = 0;
};

class ImageEstimator
{
public:
    static constexpr int block = 4096;
    static constexpr int bands = 63;
    using Readings = std::array<Reading, bands>;

    ImageEstimator();

    /// Takes `block` finite samples. A band that holds nothing has precision 0.
    Readings measure(const std::complex<float>* samples);

private:
    static constexpr int frame = 1024;

    core::Fft d_fft;
    std::array<float, 2 * frame> d_window; // each value twice, for Re and Im
};

} // namespace gr::kalman::widely_linear
