// SPDX-License-Identifier: GPL-3.0-or-later
// Functions without branches or calls, so that loops over them vectorise or stay in
// registers; libm's do not. Arguments must be finite. In single precision errors are below 1e-6.
#pragma once

#include "core/simd.h"

#include <array>
#include <complex>
#include <cstring>

namespace gr::kalman::core {

constexpr double pi = 3.14159265358979323846;
constexpr float pi_f = static_cast<float>(pi);

template <typename To, typename From>
KALMAN_INLINE To bit_cast(From from)
{
    static_assert(sizeof(To) == sizeof(From));
    To to;
    std::memcpy(&to, &from, sizeof to);
    return to;
}

template <typename T>
KALMAN_INLINE T square(T x)
{
    return x * x;
}

/// |z|^2. Unlike std::norm it is always inlined, and under no library tests for infinity.
template <typename T>
KALMAN_INLINE T power_of(std::complex<T> z)
{
    return z.real() * z.real() + z.imag() * z.imag();
}

// By value: the references of std::min and std::max keep loops from vectorising.
KALMAN_INLINE float lesser(float a, float b) { return a < b ? a : b; }
KALMAN_INLINE float greater(float a, float b) { return a > b ? a : b; }

/// c0 + c1 x + c2 x^2 + ...
template <typename... Rest>
KALMAN_INLINE float polynomial(float x, float c0, Rest... rest)
{
    if constexpr (sizeof...(rest) == 0) {
        return c0;
    } else {
        return c0 + x * polynomial(x, rest...);
    }
}

/// Nearest whole number, for |x| < 2^22.
KALMAN_INLINE float nearest(float x)
{
    constexpr float no_fraction_left = 12582912.0F;
    return (x + no_fraction_left) - no_fraction_left;
}

/// The same angle in [-pi, pi].
KALMAN_INLINE float wrap_angle(float rad) { return rad - 2 * pi_f * nearest(rad * (0.5F / pi_f)); }

KALMAN_INLINE double wrap_angle(double rad)
{
    constexpr double no_fraction_left = 6755399441055744.0;
    return rad - 2 * pi * ((rad * (0.5 / pi) + no_fraction_left) - no_fraction_left);
}

/// Twelve terms of the sum of (-x)^k / (2 k + First)!, in Estrin's order for a short wait.
template <int First>
KALMAN_INLINE double taylor_wave(double x)
{
    constexpr auto c = [] {
        std::array<double, 12> terms{ 1 };
        for (int k = 1; k < 12; ++k) {
            terms[k] = -terms[k - 1] / ((2 * k + First - 1) * (2 * k + First));
        }
        return terms;
    }();
    const double x2 = x * x;
    const double x4 = x2 * x2;
    return ((c[0] + c[1] * x) + x2 * (c[2] + c[3] * x)) +
           x4 * ((c[4] + c[5] * x) + x2 * (c[6] + c[7] * x)) +
           (x4 * x4) * ((c[8] + c[9] * x) + x2 * (c[10] + c[11] * x));
}

/// exp(j rad) within 2e-12, for |rad| <= pi.
KALMAN_INLINE std::complex<double> unit_phasor(double rad)
{
    return { taylor_wave<0>(rad * rad), rad * taylor_wave<1>(rad * rad) };
}

/// Abramowitz and Stegun 4.4.49, unfolded over the octants.
KALMAN_INLINE float vector_atan2(float y, float x)
{
    const float ax = __builtin_fabsf(x);
    const float ay = __builtin_fabsf(y);
    const float t = lesser(ax, ay) / greater(greater(ax, ay), 1e-30F);
    float rad =
        t * polynomial(t * t, 1.0F, -0.3333314528F, 0.1999355085F, -0.1420889944F, 0.1065626393F,
                       -0.0752896400F, 0.0429096138F, -0.0161657367F, 0.0028662257F);
    rad = ay > ax ? pi_f / 2 - rad : rad;
    rad = x < 0 ? pi_f - rad : rad;
    return __builtin_copysignf(rad, y);
}

/// Taylor series, for |rad| <= pi / 2.
KALMAN_INLINE float quadrant_sin(float rad)
{
    return rad * polynomial(rad * rad, 1.0F, -1.0F / 6, 1.0F / 120, -1.0F / 5040, 1.0F / 362880,
                            -1.0F / 39916800.0F);
}

/// For |rad| <= pi.
KALMAN_INLINE float vector_cos(float rad) { return quadrant_sin(pi_f / 2 - __builtin_fabsf(rad)); }

/// For |rad| <= pi.
KALMAN_INLINE float vector_sin(float rad)
{
    const float size = __builtin_fabsf(rad);
    return quadrant_sin(__builtin_copysignf(lesser(size, pi_f - size), rad));
}

/// For x <= 80. Stops falling at exp(-40), which keeps products clear of denormals.
KALMAN_INLINE float vector_exp(float x)
{
    constexpr float ln2 = 0.69314718056F;
    x = greater(x, -40.0F);
    const float octaves = nearest(x * (1 / ln2));
    const float rest = polynomial(x - octaves * ln2, 1.0F, 1.0F, 0.5F, 1.0F / 6, 1.0F / 24,
                                  1.0F / 120, 1.0F / 720);
    return rest * bit_cast<float>((static_cast<std::int32_t>(octaves) + 127) << 23);
}

/// For normal x > 0: the exponent, plus the artanh series of the mantissa.
KALMAN_INLINE float vector_log(float x)
{
    constexpr std::int32_t root_half_bits = 0x3f3504f3;
    const auto shifted = bit_cast<std::int32_t>(x) - root_half_bits;
    const auto mantissa = bit_cast<float>((shifted & 0x7fffff) + root_half_bits);
    const float t = (mantissa - 1) / (mantissa + 1);
    return static_cast<float>(shifted >> 23) * 0.69314718056F +
           t * polynomial(t * t, 2.0F, 2.0F / 3, 2.0F / 5, 2.0F / 7);
}

} // namespace gr::kalman::core
