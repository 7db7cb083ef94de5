// SPDX-License-Identifier: GPL-3.0-or-later
// The sounder's hot loops. Those over a SplitComplex take in its padding, where weights must be 0.
#pragma once

#include "core/split_complex.h"

#include <algorithm>
#include <array>
#include <utility>

namespace gr::kalman::multipath {

using core::Floats;
using core::Index;
using core::padded;
using core::SplitComplex;
using Complex = std::complex<double>;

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
