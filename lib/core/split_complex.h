// SPDX-License-Identifier: GPL-3.0-or-later
// Arrays laid out for vector instructions: aligned, padded to whole vectors, and if complex, with
// the real and imaginary parts in planes of their own.
#pragma once

#include "core/index.h"
#include "core/simd.h"

#include <boost/align/aligned_allocator.hpp>

#include <complex>
#include <vector>

namespace gr::kalman::core {

/// Starts on a cache line, since a load that straddles two costs double.
template <typename T>
using Aligned = std::vector<T, boost::alignment::aligned_allocator<T, 64>>;

/// The floats in as many of the widest vectors as hold `count`.
constexpr Index padded(Index count) { return round_up(count, 16); }

/// Starts as zeros. A loop may run on to padded(size()).
class Floats
{
public:
    explicit Floats(Index count = 0) { assign(count); }

    /// Zeroes, and allocates only to grow.
    void assign(Index count)
    {
        d_size = count;
        d_values.assign(padded(count), 0);
    }

    Index size() const { return d_size; }
    float* data(Index first = 0) { return d_values.data() + first; }
    const float* data(Index first = 0) const { return d_values.data() + first; }
    float& operator[](Index n) { return d_values[n]; }
    const float& operator[](Index n) const { return d_values[n]; }

    float* begin() { return data(); }
    float* end() { return data(d_size); }
    const float* begin() const { return data(); }
    const float* end() const { return data(d_size); }

private:
    Index d_size = 0;
    Aligned<float> d_values;
};

/// Its size includes the padding.
struct SplitComplex {
    explicit SplitComplex(Index count = 0) { assign(count); }

    /// Zeroes, and allocates only to grow.
    void assign(Index count)
    {
        re.assign(padded(count));
        im.assign(padded(count));
    }
    void set_zero() { assign(size()); }

    Index size() const { return re.size(); }
    KALMAN_INLINE std::complex<float> operator[](Index n) const { return { re[n], im[n] }; }
    KALMAN_INLINE void set(Index n, std::complex<float> value)
    {
        re[n] = value.real();
        im[n] = value.imag();
    }

    Floats re;
    Floats im;
};

// In all that follows n runs below `count`. The first two serve short arrays, and so are inline.

/// out[n] = a[n] b[n] gain. `out` may be an input.
KALMAN_INLINE void multiply(const SplitComplex& a, const SplitComplex& b, std::complex<float> gain,
                            Index count, SplitComplex& out)
{
    const float *ar = a.re.data(), *ai = a.im.data(), *br = b.re.data(), *bi = b.im.data();
    float *re = out.re.data(), *im = out.im.data();
    const float gr = gain.real(), gi = gain.imag();
#pragma omp simd
    for (Index n = 0; n < count; ++n) {
        const float r = ar[n] * br[n] - ai[n] * bi[n];
        const float i = ar[n] * bi[n] + ai[n] * br[n];
        re[n] = r * gr - i * gi;
        im[n] = r * gi + i * gr;
    }
}

/// out[n] = a[n] gain. `out` may be the input.
KALMAN_INLINE void scale(const SplitComplex& a, std::complex<float> gain, Index count,
                         SplitComplex& out)
{
    const float *ar = a.re.data(), *ai = a.im.data();
    float *re = out.re.data(), *im = out.im.data();
    const float gr = gain.real(), gi = gain.imag();
#pragma omp simd
    for (Index n = 0; n < count; ++n) {
        const float r = ar[n], i = ai[n];
        re[n] = r * gr - i * gi;
        im[n] = r * gi + i * gr;
    }
}

/// out[n] = a[first + n] b[n], into interleaved values such as a transform's input.
void multiply(const SplitComplex& a, Index first, const SplitComplex& b, Index count,
              std::complex<float>* out);

/// out[n] = a[n] b[n], from interleaved values.
void multiply(const std::complex<float>* a, const SplitComplex& b, Index count, SplitComplex& out);

/// out[first + n] = input[n].
void split(const std::complex<float>* input, Index count, Index first, SplitComplex& out);

} // namespace gr::kalman::core
