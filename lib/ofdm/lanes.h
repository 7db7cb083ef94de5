// SPDX-License-Identifier: GPL-3.0-or-later
// Arrays laid out for vector instructions.
#pragma once

#include "core/index.h"
#include "core/vector_math.h"

#include <array>
#include <complex>
#include <cstddef>
#include <vector>

namespace gr::kalman::ofdm {

using Complex = std::complex<float>;
using core::Index;
using core::power_of;
using core::round_up;

/// Floats on a 64-byte boundary.
class Floats
{
public:
    explicit Floats(Index count = 0) { assign(count); }

    /// Zeroes, and allocates only to grow.
    void assign(Index count) { d_chunks.assign(round_up(count, 16) / 16, Chunk{}); }

    float* data(Index first = 0) { return reinterpret_cast<float*>(d_chunks.data()) + first; }
    const float* data(Index first = 0) const
    {
        return reinterpret_cast<const float*>(d_chunks.data()) + first;
    }
    float& operator[](Index lane) { return *data(lane); }
    float operator[](Index lane) const { return *data(lane); }

private:
    struct alignas(64) Chunk {
        std::array<float, 16> values;
    };
    std::vector<Chunk> d_chunks;
};

/// Complex values, with real and imaginary parts apart.
struct SplitComplex {
    explicit SplitComplex(Index count = 0) : re(count), im(count) {}

    void assign(Index count)
    {
        re.assign(count);
        im.assign(count);
    }
    KALMAN_INLINE Complex operator[](Index lane) const { return { re[lane], im[lane] }; }
    KALMAN_INLINE void set(Index lane, Complex value)
    {
        re[lane] = value.real();
        im[lane] = value.imag();
    }

    Floats re;
    Floats im;
};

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

/// out = a * b * gain, lane by lane. `out` may be an input.
KALMAN_INLINE void multiply(const SplitComplex& a, const SplitComplex& b, Complex gain, Index lanes,
                            SplitComplex& out)
{
    const float *ar = a.re.data(), *ai = a.im.data(), *br = b.re.data(), *bi = b.im.data();
    float *re = out.re.data(), *im = out.im.data();
    const float gr = gain.real(), gi = gain.imag();
#pragma omp simd
    for (Index k = 0; k < lanes; ++k) {
        const float r = ar[k] * br[k] - ai[k] * bi[k];
        const float i = ar[k] * bi[k] + ai[k] * br[k];
        re[k] = r * gr - i * gi;
        im[k] = r * gi + i * gr;
    }
}

/// out = a * gain. `out` may be the input.
KALMAN_INLINE void scale(const SplitComplex& a, Complex gain, Index lanes, SplitComplex& out)
{
    const float *ar = a.re.data(), *ai = a.im.data();
    float *re = out.re.data(), *im = out.im.data();
    const float gr = gain.real(), gi = gain.imag();
#pragma omp simd
    for (Index k = 0; k < lanes; ++k) {
        const float r = ar[k], i = ai[k];
        re[k] = r * gr - i * gi;
        im[k] = r * gi + i * gr;
    }
}

} // namespace gr::kalman::ofdm
