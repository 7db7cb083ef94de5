// SPDX-License-Identifier: GPL-3.0-or-later
// The envelope of two carriers in noise.
//
// Model: y = exp(j p1) c(d) + noise, with c(d) = a1 + a2 exp(-j d), a1 >= a2, and the phase
// difference d = p1 - p2 uniform. Given d, |y| is Rice distributed about |c(d)|; r is the
// noise variance per real dimension. Everything here expects a1 near 1.
#pragma once

#include "core/bessel.h"

#include <array>

namespace gr::kalman::fm {

struct Envelope {
    double stronger = 0;
    double weaker = 0;
    double noise_variance = 0;
};

/// From the mean and variance of |y|^2, taking the noise as small.
Envelope envelope_from_moments(double power, double variance);

/// Quadrature over d in (0, pi) for one value of |y|. The nodes cover only where |c(d)| is
/// within a few noise deviations of it, so a few are enough at any carrier-to-noise ratio.
class BeatQuadrature
{
public:
    static constexpr int nodes = 10;
    static constexpr float reach_sigmas = 4; // where the density has fallen by exp(-8)

    struct Node {
        float difference; ///< d
        float cosine;
        float size;         ///< |c(d)|
        float density;      ///< this node's share of p(|y|) / |y|
        float bessel_ratio; ///< I1 / I0
    };

    KALMAN_INLINE BeatQuadrature(float envelope, float a1, float a2, float r)
        : d_envelope(envelope), d_a1(a1), d_a2(a2), d_precision(1 / r)
    {
        const float reach = reach_sigmas * __builtin_sqrtf(r);
        const float nearest = core::lesser(core::greater(envelope, a1 - a2), a1 + a2);
        d_first = difference_at(nearest + reach);
        d_spacing = (difference_at(core::greater(nearest - reach, 0)) - d_first) / nodes;
    }

    KALMAN_INLINE Node node(int k) const
    {
        const float d = d_first + (static_cast<float>(k) + 0.5F) * d_spacing;
        const float cosine = core::vector_cos(d);
        const float size = __builtin_sqrtf(
            core::greater(d_a1 * d_a1 + d_a2 * d_a2 + 2 * d_a1 * d_a2 * cosine, 1e-10F));
        const auto bessel = core::scaled_bessel(d_envelope * size * d_precision);
        const float exponent = bessel.exponent - core::square(d_envelope - size) * d_precision / 2;
        const float density = core::vector_exp(exponent) * bessel.i0 * d_precision * d_spacing;
        return { d, cosine, size, density * (1 / core::pi_f), bessel.i1 / bessel.i0 };
    }

private:
    /// The d at which |c(d)| is `size`, or the nearer end of (0, pi).
    KALMAN_INLINE float difference_at(float size) const
    {
        const float below_top = core::greater(core::square(d_a1 + d_a2) - size * size, 0);
        const float above_bottom = core::greater(size * size - core::square(d_a1 - d_a2), 0);
        return 2 * core::vector_atan2(__builtin_sqrtf(below_top), __builtin_sqrtf(above_bottom));
    }

    float d_envelope;
    float d_a1;
    float d_a2;
    float d_precision;
    float d_first;
    float d_spacing;
};

/// ln(p(|y|) / |y|) under one model of no, one or two carriers, at any scale.
double log_density(double envelope, const Envelope& model);

struct EnvelopeHistogram {
    static constexpr int bins = 96;
    std::array<float, bins> envelope{};
    std::array<float, bins> weight{}; ///< sums to 1
};

/// Maximum likelihood by scoring, with the scores' outer product as the information (BHHH), from
/// the likelier of two starts. The ceiling on the noise keeps it from explaining away a beat that
/// only now and then reaches its extremes.
Envelope fit_envelope(const EnvelopeHistogram& histogram, const Envelope& start,
                      const Envelope& other_start, double most_noise_variance);

} // namespace gr::kalman::fm
