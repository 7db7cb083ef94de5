// SPDX-License-Identifier: GPL-3.0-or-later
#include "multipath/vector_loops.h"

#include "core/vector_math.h"

#include <array>
#include <cmath>

namespace gr::kalman::multipath {

KALMAN_VECTORISED void fill_ramp(double first_turns, double step_turns, SplitComplex& out)
{
    // The recurrences are in double, so that every value is one rounding from exact.
    const auto phasor = [](double turns) {
        return std::polar(1.0, 2 * core::pi * (turns - std::rint(turns)));
    };
    const Complex step = phasor(step_turns);
    std::array<float, 16> lane_re;
    std::array<float, 16> lane_im;
    Complex stride = 1;
    for (int k = 0; k < 16; ++k) {
        lane_re[k] = static_cast<float>(stride.real());
        lane_im[k] = static_cast<float>(stride.imag());
        stride *= step;
    }
    Complex start = phasor(first_turns);
    for (Index n = 0; n < out.size(); n += 16) {
        const auto c = static_cast<float>(start.real());
        const auto s = static_cast<float>(start.imag());
        float* re = &out.re[n];
        float* im = &out.im[n];
#pragma omp simd
        for (int k = 0; k < 16; ++k) {
            re[k] = c * lane_re[k] - s * lane_im[k];
            im[k] = c * lane_im[k] + s * lane_re[k];
        }
        start *= stride;
    }
}

KALMAN_VECTORISED Moments correlate(const SplitComplex& a, const SplitComplex& b,
                                    const Floats& weight, const Floats& omega)
{
    float re0 = 0, im0 = 0, re1 = 0, im1 = 0, re2 = 0, im2 = 0;
    const Index count = a.size();
    const float *ar = a.re.data(), *ai = a.im.data(), *br = b.re.data(), *bi = b.im.data();
    const float *w = weight.data(), *f = omega.data();
#pragma omp simd reduction(+ : re0, im0, re1, im1, re2, im2)
    for (Index n = 0; n < count; ++n) {
        const float re = w[n] * (ar[n] * br[n] + ai[n] * bi[n]);
        const float im = w[n] * (ar[n] * bi[n] - ai[n] * br[n]);
        re0 += re;
        im0 += im;
        re1 += f[n] * re;
        im1 += f[n] * im;
        re2 += f[n] * (f[n] * re);
        im2 += f[n] * (f[n] * im);
    }
    return { { re0, im0 }, { re1, im1 }, { re2, im2 } };
}

KALMAN_VECTORISED void add_scaled(Complex factor, const Floats& weight, const SplitComplex& term,
                                  SplitComplex& sum)
{
    const auto c = static_cast<float>(factor.real());
    const auto s = static_cast<float>(factor.imag());
    const Index count = sum.size();
    const float *w = weight.data(), *tr = term.re.data(), *ti = term.im.data();
    float *re = sum.re.data(), *im = sum.im.data();
#pragma omp simd
    for (Index n = 0; n < count; ++n) {
        re[n] += w[n] * (c * tr[n] - s * ti[n]);
        im[n] += w[n] * (c * ti[n] + s * tr[n]);
    }
}

KALMAN_VECTORISED void weigh(const Floats& weight, SplitComplex& values)
{
    const Index count = values.size();
    const float* w = weight.data();
    float *re = values.re.data(), *im = values.im.data();
#pragma omp simd
    for (Index n = 0; n < count; ++n) {
        re[n] *= w[n];
        im[n] *= w[n];
    }
}

KALMAN_VECTORISED void take_power(const std::complex<float>* values, float scale, Floats& power)
{
    const auto* parts = reinterpret_cast<const float*>(values);
    const Index count = power.size();
    float* out = power.data();
#pragma omp simd
    for (Index n = 0; n < count; ++n) {
        out[n] = scale * (core::square(parts[2 * n]) + core::square(parts[2 * n + 1]));
    }
}

KALMAN_VECTORISED void accumulate(float scale, const Floats& term, Floats& sum)
{
    const Index count = sum.size();
    const float* in = term.data();
    float* out = sum.data();
#pragma omp simd
    for (Index n = 0; n < count; ++n) {
        out[n] += scale * in[n];
    }
}

KALMAN_VECTORISED Level level_of(const Floats& power, Index first)
{
    const Index count = power.size();
    const float* in = power.data();
    float sum = 0;
    float peak = 0;
#pragma omp simd reduction(+ : sum) reduction(max : peak)
    for (Index n = first; n < count; ++n) {
        sum += in[n];
        peak = core::greater(peak, in[n]);
    }
    return { sum / static_cast<double>(count - first), peak };
}

} // namespace gr::kalman::multipath
