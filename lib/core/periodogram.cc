// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/periodogram.h"

#include "core/vector_math.h"

#include <cmath>

namespace gr::kalman::core {

Periodogram::Periodogram(double rate_hz, double widest_bin_hz)
    : d_fft(1 << static_cast<int>(std::ceil(std::log2(rate_hz / widest_bin_hz))),
            Fft::Direction::forward),
      d_bin_hz(rate_hz / d_fft.size())
{
    for (int n = 0; n < d_fft.size(); ++n) {
        d_window.push_back(static_cast<float>(square(std::sin(pi * (n + 0.5) / d_fft.size()))));
    }
}

void Periodogram::transform()
{
    for (int n = 0; n < d_fft.size(); ++n) {
        d_fft.input()[n] *= d_window[n];
    }
    d_fft.transform();
}

double Periodogram::power(Index bin) const
{
    return power_of(std::complex<double>(d_fft.output()[bin & (length() - 1)]));
}

} // namespace gr::kalman::core
