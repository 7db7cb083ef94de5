// SPDX-License-Identifier: GPL-3.0-or-later
// The power spectrum of one segment under a Hann window.
#pragma once

#include "core/fft.h"
#include "core/index.h"

#include <vector>

namespace gr::kalman::core {

class Periodogram
{
public:
    /// The length is the least power of two that gives bins no wider than this.
    Periodogram(double rate_hz, double widest_bin_hz);

    Index length() const { return d_fft.size(); }
    double bin_hz() const { return d_bin_hz; }

    /// Fill all of it, then call `transform`.
    std::complex<float>* segment() { return d_fft.input(); }
    void transform();

    /// In arbitrary units. Bins count from 0 Hz both ways, and wrap around.
    double power(Index bin) const;

private:
    Fft d_fft;
    double d_bin_hz;
    std::vector<float> d_window;
};

} // namespace gr::kalman::core
