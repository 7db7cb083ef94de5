// SPDX-License-Identifier: GPL-3.0-or-later
#include "multipath/tracking/spur_mask.h"

#include "core/vector_math.h"

#include <cmath>

namespace gr::kalman::multipath {
namespace {

// A value that its comment does not derive was chosen by trial on simulations.

// Over the noise. A line's power is exponential, so noise passes the first with the probability
// exp(-14), once in a million. Its running mean passes the second less often.
constexpr float outlier = 14;
constexpr float lasting_outlier = 2.5F;
constexpr float memory_periods = 16;
constexpr float most_remembered = 100;    // lets a line return within 70 periods of its spur's end
constexpr float least_remembered = 1e-6F; // avoids denormals
constexpr int most_screening_passes = 12;
// What stands out over more of the band than this is no spur.
constexpr double least_kept = 0.4;

KALMAN_VECTORISED void line_powers(const SplitComplex& residual, const Floats& inverse_weight,
                                   Floats& power)
{
    const Index count = residual.size();
    const float *re = residual.re.data(), *im = residual.im.data(), *scale = inverse_weight.data();
    float* out = power.data();
#pragma omp simd
    for (Index n = 0; n < count; ++n) {
        out[n] = scale[n] * (re[n] * re[n] + im[n] * im[n]);
    }
}

struct Kept {
    double weight;
    double weighted_power;
    double peak;
};

/// Over the lines whose power is within `limit`.
KALMAN_VECTORISED Kept sum_within(float limit, const Floats& power, const Floats& weight)
{
    const Index count = power.size();
    const float *p = power.data(), *w = weight.data();
    float total = 0, sum = 0, peak = 0;
#pragma omp simd reduction(+ : total, sum) reduction(max : peak)
    for (Index n = 0; n < count; ++n) {
        const float line = p[n];
        const float given = w[n];
        const float kept = line <= limit ? given : 0.0F;
        total += kept;
        sum += kept * line;
        peak = core::greater(peak, kept > 0 ? line : 0.0F);
    }
    return { total, sum, peak };
}

/// Keeps the lines whose measure is within `limit`, and returns their weight.
KALMAN_VECTORISED double keep_within(float limit, const Floats& measure, const Floats& full_weight,
                                     Floats& keep, Floats& weight)
{
    const Index count = measure.size();
    const float *m = measure.data(), *full = full_weight.data();
    float *k = keep.data(), *w = weight.data();
    float total = 0;
#pragma omp simd reduction(+ : total)
    for (Index n = 0; n < count; ++n) {
        k[n] *= m[n] <= limit ? 1.0F : 0.0F;
        w[n] = k[n] * full[n];
        total += w[n];
    }
    return total;
}

KALMAN_VECTORISED void average(float scale, const Floats& power, Floats& usual)
{
    const Index count = power.size();
    const float* p = power.data();
    float* u = usual.data();
#pragma omp simd
    for (Index n = 0; n < count; ++n) {
        const float seen = core::lesser(scale * p[n], most_remembered) + least_remembered;
        u[n] += (seen - u[n]) * (1 / memory_periods);
    }
}

} // namespace

SpurMask::SpurMask(const Plan& plan)
    : d_plan(plan),
      d_keep(plan.weight),
      d_weight(plan.weight),
      d_power(plan.weight),
      d_usual(plan.weight)
{
    restart(0);
}

void SpurMask::restart(double carrier_cycles)
{
    std::fill(d_usual.begin(), d_usual.end(), 1.0F);
    rebuild(carrier_cycles, lasting_outlier);
}

void SpurMask::rebuild(double carrier_cycles, float limit)
{
    std::fill(d_keep.begin(), d_keep.end(), 1.0F);
    const Index dc = std::lround(d_plan.centred(-carrier_cycles)) - d_plan.first_bin;
    if (dc >= 0 && dc < d_plan.bins) {
        d_keep[dc] = 0;
    }
    d_total = keep_within(limit, d_usual, d_plan.weight, d_keep, d_weight);
}

bool SpurMask::screen(const SplitComplex& residual, double least_noise)
{
    line_powers(residual, d_plan.inverse_weight, d_power);
    constexpr float no_limit = std::numeric_limits<float>::max();
    float limit = no_limit;
    Kept kept = sum_within(limit, d_power, d_weight);
    // Each strong line that goes lowers the noise, and shows weaker ones.
    for (int pass = 0; pass < most_screening_passes; ++pass) {
        d_noise = std::max({ kept.weighted_power / kept.weight, least_noise, 1e-30 });
        const auto lower = static_cast<float>(outlier * d_noise);
        if (kept.peak <= lower) {
            break;
        }
        kept = sum_within(lower, d_power, d_weight);
        if (kept.weight < least_kept) {
            break;
        }
        limit = lower;
    }
    if (limit == no_limit) {
        return false;
    }
    d_total = keep_within(limit, d_power, d_plan.weight, d_keep, d_weight);
    return true;
}

void SpurMask::learn(double carrier_cycles, double diffuse_share)
{
    average(static_cast<float>(1 / d_noise), d_power, d_usual);
    rebuild(carrier_cycles, lasting_outlier + outlier * static_cast<float>(diffuse_share));
    if (d_total < least_kept) {
        restart(carrier_cycles);
    }
}

} // namespace gr::kalman::multipath
