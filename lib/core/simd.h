// SPDX-License-Identifier: GPL-3.0-or-later
// Run-time choice of vector instructions for hot loops.
#pragma once

#include <cstdint>

// Compiles a whole loop once per instruction set; the loader picks one. Helpers
// follow only if inlined, so mark them KALMAN_INLINE.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define KALMAN_VECTORISED                                                                          \
    __attribute__((target_clones("default", "arch=x86-64-v3", "arch=x86-64-v4")))
// For the rare loop that names sixteen lanes, which narrower processors emulate badly.
#define KALMAN_WIDE __attribute__((target("avx512f,fma")))
#define KALMAN_HAS_WIDE __builtin_cpu_supports("avx512f")
#else
#define KALMAN_WIDE
#define KALMAN_HAS_WIDE false
#define KALMAN_VECTORISED
#endif

#define KALMAN_INLINE inline __attribute__((always_inline))

namespace gr::kalman::core {

/// Eight lanes, for what compilers vectorise badly alone: shuffles and sums across lanes.
using Floats8 = float __attribute__((vector_size(32), may_alias));
using Ints8 = std::int32_t __attribute__((vector_size(32), may_alias));

// NOLINTBEGIN(readability-non-const-parameter): the check misses writes through the result.
/// `values` must be aligned to 32 bytes.
KALMAN_INLINE Floats8& lanes8(float* values) { return *reinterpret_cast<Floats8*>(values); }
KALMAN_INLINE const Floats8& lanes8(const float* values)
{
    return *reinterpret_cast<const Floats8*>(values);
}
KALMAN_INLINE Ints8& lanes8(std::int32_t* values) { return *reinterpret_cast<Ints8*>(values); }
// NOLINTEND(readability-non-const-parameter)

using UnalignedFloats8 = float __attribute__((vector_size(32), may_alias, aligned(4)));
KALMAN_INLINE const UnalignedFloats8& unaligned8(const float* values)
{
    return *reinterpret_cast<const UnalignedFloats8*>(values);
}

/// lanes[i] becomes lanes[from[i] % 8].
KALMAN_INLINE void permute8(Floats8& lanes, const Ints8& from)
{
#ifdef __clang__
    const Floats8 before = lanes;
    for (int i = 0; i < 8; ++i) {
        lanes[i] = before[from[i] & 7];
    }
#else
    lanes = __builtin_shuffle(lanes, from);
#endif
}

KALMAN_INLINE float sum8(const Floats8& lanes)
{
    Floats8 sum = lanes + __builtin_shufflevector(lanes, lanes, 4, 5, 6, 7, 0, 1, 2, 3);
    sum += __builtin_shufflevector(sum, sum, 2, 3, 0, 1, 6, 7, 4, 5);
    return sum[0] + sum[1];
}

} // namespace gr::kalman::core
