// SPDX-License-Identifier: GPL-3.0-or-later
#include "multipath/acquisition/period.h"

#include "core/vector_math.h"

namespace gr::kalman::multipath {
namespace {

// A value that its comment does not derive was chosen by trial on simulations.

// Powers outside these would leave the range of a float on the way.
constexpr float least_power = 1e-26F;
constexpr float most_power = 1e22F;
// Zeros beyond the reference's own longest run that are still data, as in a quiet 8-bit recording.
constexpr Index honest_zeros = 16;

constexpr double dc_memory_periods = 64;
// The DC has jumped if the mean's power is this many times its variance, which for noise has the
// probability exp(-20).
constexpr double dc_jump_ratio = 20;
constexpr double least_share_beside_dc = 1e-9; // less than this, 90 dB down, counts as no signal

/// How many samples are zero, too large or not finite.
KALMAN_VECTORISED int count_odd(const float* re, const float* im, Index count)
{
    int ordinary = 0;
#pragma omp simd reduction(+ : ordinary)
    for (Index n = 0; n < count; ++n) {
        const float power = re[n] * re[n] + im[n] * im[n];
        ordinary += power > least_power && power < most_power ? 1 : 0;
    }
    return static_cast<int>(count) - ordinary;
}

struct Sums {
    Complex values;
    double power;
};

/// samples = scale valid (samples - dc), and the sums of the result.
KALMAN_VECTORISED Sums centre(Complex dc, double scale, const Floats& valid, SplitComplex& samples)
{
    const auto dc_re = static_cast<float>(dc.real());
    const auto dc_im = static_cast<float>(dc.imag());
    const auto factor = static_cast<float>(scale);
    const Index count = samples.size();
    const float* mask = valid.data();
    float *re = samples.re.data(), *im = samples.im.data();
    float sum_re = 0, sum_im = 0, power = 0;
#pragma omp simd reduction(+ : sum_re, sum_im, power)
    for (Index n = 0; n < count; ++n) {
        re[n] = factor * mask[n] * (re[n] - dc_re);
        im[n] = factor * mask[n] * (im[n] - dc_im);
        sum_re += re[n];
        sum_im += im[n];
        power += re[n] * re[n] + im[n] * im[n];
    }
    return { { sum_re, sum_im }, power };
}

} // namespace

Period::Period(const Plan& plan)
    : d_length(plan.period),
      d_longest_zeros(plan.quiet_run + honest_zeros),
      d_samples(plan.period),
      d_valid(padded(plan.period))
{
}

Index Period::feed(const std::complex<float>* input, Index count)
{
    count = std::min(count, d_length - d_count);
    split(input, count, d_count, d_samples);
    d_count += count;
    return count;
}

Index Period::mark_missing()
{
    std::fill_n(d_valid.begin(), d_length, 1.0F);
    if (full() && d_discarded == 0 &&
        count_odd(d_samples.re.data(), d_samples.im.data(), d_length) == 0) {
        return 0;
    }
    Index zeros = 0;
    for (Index n = 0; n < d_length; ++n) {
        const float power = core::square(d_samples.re[n]) + core::square(d_samples.im[n]);
        const bool absent = n < d_discarded || n >= d_count || !(power < most_power);
        if (absent || power <= least_power) {
            d_samples.set(n, 0);
        }
        zeros = !absent && power <= least_power ? zeros + 1 : 0;
        if (zeros == d_longest_zeros) {
            std::fill_n(&d_valid[n + 1 - zeros], zeros, 0.0F);
        } else if (absent || zeros > d_longest_zeros) {
            d_valid[n] = 0;
        }
    }
    return std::count(d_valid.begin(), d_valid.begin() + d_length, 0.0F);
}

void Period::close()
{
    const auto count = static_cast<double>(d_length - mark_missing());
    d_count = d_discarded = 0;
    d_present = d_power = 0;
    if (2 * count < static_cast<double>(d_length)) {
        return;
    }

    // A long memory spares the signal, whose own mean turns with the carrier.
    const Sums sums = centre(d_dc, 1, d_valid, d_samples);
    const Complex surplus = sums.values / count;
    const bool jumped =
        std::norm(surplus) * (count + dc_jump_ratio) > dc_jump_ratio * sums.power / count;
    d_dc_periods = jumped ? 1 : std::min(d_dc_periods + 1, dc_memory_periods);
    d_dc += surplus / d_dc_periods;

    const double share = count / static_cast<double>(d_length);
    const double power =
        centre(surplus / d_dc_periods, 1 / share, d_valid, d_samples).power * share * share / count;
    if (power > least_power &&
        power > least_share_beside_dc * (std::norm(d_dc) + std::norm(surplus))) {
        d_present = share;
        d_power = power;
    }
}

} // namespace gr::kalman::multipath
