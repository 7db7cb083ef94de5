// SPDX-License-Identifier: GPL-3.0-or-later
// The sounder's hot loops, over complex values stored as two plain arrays.
#pragma once

#include "core/index.h"

#include <boost/align/aligned_allocator.hpp>

#include <array>
#include <complex>
#include <utility>
#include <vector>

namespace gr::kalman::multipath {

using core::Index;
using Complex = std::complex<double>;
/// A load that straddles two cache lines costs double.
template <typename T>
using Aligned = std::vector<T, boost::alignment::aligned_allocator<T, 64>>;
using Floats = Aligned<float>;

/// Arrays are padded to whole vectors. Weights are zero in the padding.
constexpr Index padded(Index count) { return (count + 15) / 16 * 16; }

struct SplitComplex {
    explicit SplitComplex(Index count) : re(padded(count)), im(padded(count)) {}

    Index size() const { return static_cast<Index>(re.size()); }
    std::complex<float> operator[](Index n) const { return { re[n], im[n] }; }
    void set(Index n, std::complex<float> value)
    {
        re[n] = value.real();
        im[n] = value.imag();
    }
    void clear()
    {
        std::fill(re.begin(), re.end(), 0.0F);
        std::fill(im.begin(), im.end(), 0.0F);
    }

    Floats re;
    Floats im;
};

/// out[n] = exp(2j pi (first_turns + n step_turns)).
void fill_ramp(double first_turns, double step_turns, SplitComplex& out);

/// The sums of weight conj(a) b omega^n, for n = 0, 1 and 2.
struct Moments {
    Complex plain;
    Complex first;
    Complex second;
};
Moments correlate(const SplitComplex& a, const SplitComplex& b, const Floats& weight,
                  const Floats& omega);

/// sum += factor weight term.
void add_scaled(Complex factor, const Floats& weight, const SplitComplex& term, SplitComplex& sum);

/// out[n] = a[first + n] b[n], or from and to a transform's buffer, for n below `count`.
void multiply(const SplitComplex& a, Index first, const SplitComplex& b, Index count,
              std::complex<float>* out);
void multiply(const std::complex<float>* a, const SplitComplex& b, Index count, SplitComplex& out);

/// out[first + n] = input[n], for n below `count`.
void split(const std::complex<float>* input, Index count, Index first, SplitComplex& out);

/// values *= weight.
void weigh(const Floats& weight, SplitComplex& values);

/// power = scale |values|^2, over the length of `power`.
void take_power(const std::complex<float>* values, float scale, Floats& power);

/// sum += scale term.
void accumulate(float scale, const Floats& term, Floats& sum);

struct Level {
    double mean;
    double peak;
};
/// Of power[first] and all after it.
Level level_of(const Floats& power, Index first = 0);

} // namespace gr::kalman::multipath
