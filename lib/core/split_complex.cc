// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/split_complex.h"

namespace gr::kalman::core {

KALMAN_VECTORISED void multiply(const SplitComplex& a, Index first, const SplitComplex& b,
                                Index count, std::complex<float>* out)
{
    const float *ar = &a.re[first], *ai = &a.im[first], *br = b.re.data(), *bi = b.im.data();
    auto* parts = reinterpret_cast<float*>(out);
#pragma omp simd
    for (Index n = 0; n < count; ++n) {
        parts[2 * n] = ar[n] * br[n] - ai[n] * bi[n];
        parts[2 * n + 1] = ar[n] * bi[n] + ai[n] * br[n];
    }
}

KALMAN_VECTORISED void multiply(const std::complex<float>* a, const SplitComplex& b, Index count,
                                SplitComplex& out)
{
    const auto* parts = reinterpret_cast<const float*>(a);
    const float *br = b.re.data(), *bi = b.im.data();
    float *re = out.re.data(), *im = out.im.data();
#pragma omp simd
    for (Index n = 0; n < count; ++n) {
        re[n] = parts[2 * n] * br[n] - parts[2 * n + 1] * bi[n];
        im[n] = parts[2 * n] * bi[n] + parts[2 * n + 1] * br[n];
    }
}

KALMAN_VECTORISED void split(const std::complex<float>* input, Index count, Index first,
                             SplitComplex& out)
{
    float *re = out.re.data() + first, *im = out.im.data() + first;
    const auto* parts = reinterpret_cast<const float*>(input);
#pragma omp simd
    for (Index n = 0; n < count; ++n) {
        re[n] = parts[2 * n];
        im[n] = parts[2 * n + 1];
    }
}

} // namespace gr::kalman::core
