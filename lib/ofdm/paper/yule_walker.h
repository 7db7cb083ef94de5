// SPDX-License-Identifier: GPL-3.0-or-later
// The high-order Yule-Walker fit: least squares on r(k) = -sum_i a[i] r(k - 1 - i) over the 40
// lags after `order`, which hold no white noise. The correlation r is pooled over carriers.
#pragma once

#include "ofdm/paper/ar_filter.h"

#include <complex>
#include <optional>

namespace gr::kalman::ofdm {

class YuleWalker
{
public:
    YuleWalker(int carriers, int order);

    /// Takes one symbol's channel measurements; NaN is missing.
    void add(const std::vector<std::complex<double>>& measured);

    /// The model, its unstable poles reflected inwards; none while the past is too short.
    std::optional<ArCoefficients> fit() const;

private:
    int d_order;
    int d_newest = 0;
    std::vector<std::vector<std::complex<double>>> d_past;
    std::vector<double> d_products; ///< by lag
    std::vector<double> d_energies; ///< of the same pairs
};

} // namespace gr::kalman::ofdm
