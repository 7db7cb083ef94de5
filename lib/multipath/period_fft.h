// SPDX-License-Identifier: GPL-3.0-or-later
// A transform as long as a period. Sequences of 2^n - 1 chips have large prime factors, which
// make FFTW several times slower than Bluestein's convolution with a chirp.
#pragma once

#include "core/fft.h"
#include "multipath/vector_loops.h"

#include <optional>

namespace gr::kalman::multipath {

/// As core::Fft, but only the first `outputs` values are valid.
class PeriodFft
{
public:
    PeriodFft(Index size, Index outputs, core::Fft::Direction direction);

    std::complex<float>* input() { return d_back ? d_input.data() : d_first.input(); }
    const std::complex<float>* output() const
    {
        return d_back ? d_output.data() : d_first.output();
    }
    void transform();

private:
    using Samples = core::Aligned<std::complex<float>>;

    core::Fft d_first;
    std::optional<core::Fft> d_back; // and what follows, only for the convolution
    Samples d_input;
    Samples d_output;
    Samples d_chirp;
    Samples d_filter;
};

} // namespace gr::kalman::multipath
