// SPDX-License-Identifier: GPL-3.0-or-later
#include "multipath/tracking/process_noise_bank.h"

#include "core/kalman.h"
#include "core/vector_math.h"

#include <algorithm>
#include <cmath>

namespace gr::kalman::multipath {
namespace {

using core::square;
constexpr int lanes = ProcessNoiseBank::lanes;
using Merits = std::array<float, lanes>;

// A value that its comment does not derive was chosen by trial on simulations.

constexpr float forgetting = 0.995F; // a memory of 200 periods
// A lane this far behind in log-likelihood restarts from the best, so that it is ready when the
// channel changes.
constexpr float hopeless = -12;

// The fourth root of each lane's process noise, which goes as its bandwidth. The last takes jumps.
constexpr double least_bandwidth = 1e-3;
constexpr double bandwidth_ratio = 1.778279; // the fourth root of 10
constexpr double jump_bandwidth = 100;
constexpr ProcessNoiseBank::Lanes bandwidths = [] {
    ProcessNoiseBank::Lanes values{};
    double value = least_bandwidth;
    for (double& lane : values) {
        lane = value;
        value *= bandwidth_ratio;
    }
    values.back() = jump_bandwidth;
    return values;
}();

KALMAN_VECTORISED void update(ProcessNoiseBank::Filters& f, std::complex<double> gain,
                              double variance, double noise, Merits& merit)
{
    const double re = gain.real();
    const double im = gain.imag();
#pragma omp simd
    for (int k = 0; k < lanes; ++k) {
        const double process = noise * square(square(bandwidths[k]));
        const auto step =
            core::two_state_update(f.level_variance[k] + process, f.cross_variance[k] + process,
                                   f.slope_variance[k] + process, variance);
        const double miss_re = re - f.level_re[k];
        const double miss_im = im - f.level_im[k];
        f.level_re[k] += step.k0 * miss_re;
        f.level_im[k] += step.k0 * miss_im;
        f.slope_re[k] += step.k1 * miss_re;
        f.slope_im[k] += step.k1 * miss_im;
        f.level_variance[k] = step.p00;
        f.cross_variance[k] = step.p01;
        f.slope_variance[k] = step.p11;
        const auto nis = static_cast<float>((square(miss_re) + square(miss_im)) * step.precision);
        const auto sharpness = static_cast<float>(step.kept);
        merit[k] = forgetting * merit[k] - core::lesser(nis, 1e30F) +
                   core::vector_log(core::greater(sharpness, 1e-30F));
    }
}

/// Restarts the hopeless lanes, and returns the mean bandwidth of the others.
KALMAN_VECTORISED double regroup(ProcessNoiseBank::Filters& f, int best, Merits& merit)
{
    const float top = merit[best];
    ProcessNoiseBank::Lanes behind;
    float total = 0;
    float sum = 0;
#pragma omp simd reduction(+ : total, sum)
    for (int k = 0; k < lanes; ++k) {
        merit[k] = core::greater(merit[k] - top, hopeless);
        behind[k] = merit[k];
        const float weight = core::vector_exp(merit[k]) - core::vector_exp(hopeless);
        total += weight;
        sum += weight * static_cast<float>(bandwidths[k]);
    }
    for (auto* field : { &f.level_re, &f.level_im, &f.slope_re, &f.slope_im, &f.level_variance,
                         &f.cross_variance, &f.slope_variance }) {
        double* values = field->data();
        const double leader = values[best];
#pragma omp simd
        for (int k = 0; k < lanes; ++k) {
            const double own = values[k];
            values[k] = behind[k] > hopeless ? own : leader;
        }
    }
    return sum / total;
}

} // namespace

void ProcessNoiseBank::restart(double level_variance, double slope_variance)
{
    d_filters = {};
    d_filters.level_variance.fill(level_variance);
    d_filters.slope_variance.fill(slope_variance);
}

void ProcessNoiseBank::advance(double omega_squared)
{
    Filters& f = d_filters;
    for (int k = 0; k < lanes; ++k) {
        f.slope_re[k] -= omega_squared * f.level_re[k];
        f.slope_im[k] -= omega_squared * f.level_im[k];
        f.level_re[k] += f.slope_re[k];
        f.level_im[k] += f.slope_im[k];
        const double cross = f.cross_variance[k] - omega_squared * f.level_variance[k];
        f.slope_variance[k] -= omega_squared * (f.cross_variance[k] + cross);
        f.cross_variance[k] = cross + f.slope_variance[k];
        f.level_variance[k] += cross + f.cross_variance[k];
    }
}

void ProcessNoiseBank::measure(std::complex<double> gain, double variance, double noise)
{
    update(d_filters, gain, variance, noise, d_merit);
    const auto best = std::max_element(d_merit.begin(), d_merit.end()) - d_merit.begin();
    d_drive = square(regroup(d_filters, static_cast<int>(best), d_merit));
}

void ProcessNoiseBank::turn_past(std::complex<double> turn)
{
    Filters& f = d_filters;
    for (int k = 0; k < lanes; ++k) {
        const double re = f.level_re[k] - f.slope_re[k];
        const double im = f.level_im[k] - f.slope_im[k];
        f.slope_re[k] = f.level_re[k] - (re * turn.real() - im * turn.imag());
        f.slope_im[k] = f.level_im[k] - (re * turn.imag() + im * turn.real());
    }
}

} // namespace gr::kalman::multipath
