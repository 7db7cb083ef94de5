// SPDX-License-Identifier: GPL-3.0-or-later
// What a received cell y = h s + noise says about its symbol s, drawn evenly from a
// constellation. The constellation is scaled to unit power here.
//
// Symbols get their posterior moments, and bits their max-log likelihood ratios.
#pragma once

#include "ofdm/lanes.h"

namespace gr::kalman::ofdm {

class SoftDemapper
{
public:
    static constexpr Index max_bits = 8;
    struct Points {
        std::array<float, 1 << max_bits> re, im, energy;
        std::size_t count = 0;
    };

    explicit SoftDemapper(std::vector<Complex> constellation);

    /// The root mean square of the constellation as given.
    float amplitude() const { return d_amplitude; }
    Index size() const { return static_cast<Index>(d_points.size()); }
    Index bits() const { return d_bits; }

    /// Per lane, the posterior mean of s and of |s|^2. `lanes` is a multiple of 16.
    void expect(const SplitComplex& y, const SplitComplex& h, const Floats& noise, Index lanes,
                SplitComplex& mean, Floats& energy) const;

    /// The least |y - h s|^2.
    float distance(Complex y, Complex h) const;

    /// Sets `ratios`, bits by lanes, to ln(P(1) / P(0)) by the max-log rule. The most
    /// significant bit comes first.
    void bit_ratios(const SplitComplex& y, const SplitComplex& h, const Floats& noise, Index lanes,
                    Floats& ratios) const;

private:
    std::vector<Complex> d_points;
    /// For a square grid, the levels of one axis: 64-QAM is then two sums of eight.
    Points d_weighed{};
    bool d_is_square;
    float d_amplitude;
    Index d_bits = 0;
};

} // namespace gr::kalman::ofdm
