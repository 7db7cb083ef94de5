// SPDX-License-Identifier: GPL-3.0-or-later
// The types and small functions of the OFDM vector loops, in which each carrier or mode has a lane.
#pragma once

#include "core/split_complex.h"
#include "core/vector_math.h"

namespace gr::kalman::ofdm {

using core::Floats;
using core::Index;
using core::power_of;
using core::round_up;
using core::SplitComplex;
using Complex = std::complex<float>;

KALMAN_INLINE Complex phasor(float rad)
{
    rad = core::wrap_angle(rad);
    return { core::vector_cos(rad), core::vector_sin(rad) };
}

KALMAN_INLINE float angle(Complex z) { return core::vector_atan2(z.imag(), z.real()); }

/// Of a multiple of 8 values. OpenMP's reductions end in a chain of 16 additions, which for a
/// band takes longer than the loop.
KALMAN_INLINE float total(const float* values, Index count)
{
    core::Floats8 sum{};
    for (Index k = 0; k < count; k += 8) {
        sum += core::lanes8(values + k);
    }
    return core::sum8(sum);
}

} // namespace gr::kalman::ofdm
