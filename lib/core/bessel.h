// SPDX-License-Identifier: GPL-3.0-or-later
// Modified Bessel functions I0 and I1 for vector loops: Abramowitz and Stegun 9.8.1 to 9.8.4.
#pragma once

#include "core/vector_math.h"

namespace gr::kalman::core {

/// I0(x) exp(-x) = i0 exp(exponent), and likewise I1. The caller folds `exponent` into
/// an exponential that it needs anyway; it cancels in the ratio.
struct ScaledBessel {
    float i0;
    float i1;
    float exponent;
};

/// For x >= 0.
KALMAN_INLINE ScaledBessel scaled_bessel(float x)
{
    constexpr float split = 3.75F;
    const float t = square(lesser(x, split) * (1 / split));
    const float near0 =
        polynomial(t, 1.0F, 3.5156229F, 3.0899424F, 1.2067492F, 0.2659732F, 0.0360768F, 0.0045813F);
    const float near1 = x * polynomial(t, 0.5F, 0.87890594F, 0.51498869F, 0.15084934F, 0.02658733F,
                                       0.00301532F, 0.00032411F);
    const float root = 1 / __builtin_sqrtf(greater(x, split));
    const float u = split * root * root;
    const float far0 =
        root * polynomial(u, 0.39894228F, 0.01328592F, 0.00225319F, -0.00157565F, 0.00916281F,
                          -0.02057706F, 0.02635537F, -0.01647633F, 0.00392377F);
    const float far1 =
        root * polynomial(u, 0.39894228F, -0.03988024F, -0.00362018F, 0.00163801F, -0.01031555F,
                          0.02282967F, -0.02895312F, 0.01787654F, -0.00420059F);
    const bool near = x < split;
    return { near ? near0 : far0, near ? near1 : far1, near ? -x : 0.0F };
}

} // namespace gr::kalman::core
