// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/smoother.h"

#include <utility>

namespace gr::kalman::ofdm {
namespace {

// The maximum-likelihood search for the Doppler. These were chosen by trial on simulations.
constexpr float doppler_step = 1.8F; // a ratio
constexpr float least_found_doppler = 2e-4F;
constexpr float most_found_doppler = 0.06F;
// In log-likelihood: one standard deviation. A frame too short to tell leaves the guess alone.
constexpr double clear_gain = 0.5;

} // namespace

KALMAN_VECTORISED double Smoother::likelihood(const ModePrior& prior, const Trace& trace,
                                              float doppler)
{
    const Index modes = prior.count;
    d_scores.assign(modes);
    d_filter.start(prior, doppler);
    const Index end = static_cast<Index>(trace.symbols.size()) * modes;
    for (Index row = 0; row < end; row += modes) {
        d_filter.predict();
        d_filter.update<true>(trace.measured.re.data(row), trace.measured.im.data(row),
                              trace.measured_noise.data(row), d_scores.data());
    }
    double sum = 0;
    for (Index r = 0; r < modes; ++r) {
        sum += prior.variance[r] > 0 ? d_scores[r] : 0;
    }
    return sum;
}

float Smoother::find_doppler(const ModePrior& prior, const Trace& trace, float guess)
{
    float doppler = std::clamp(guess, least_found_doppler, most_found_doppler);
    double below = likelihood(prior, trace, doppler / doppler_step);
    double here = likelihood(prior, trace, doppler);
    double above = likelihood(prior, trace, doppler * doppler_step);
    while (above > here + clear_gain && doppler * doppler_step < most_found_doppler) {
        doppler *= doppler_step;
        below = std::exchange(here, above);
        above = likelihood(prior, trace, doppler * doppler_step);
    }
    while (below > here + clear_gain && doppler / doppler_step > least_found_doppler) {
        doppler /= doppler_step;
        above = std::exchange(here, below);
        below = likelihood(prior, trace, doppler / doppler_step);
    }
    // The vertex of the parabola through the three, in steps.
    const double peak = (above - below) / (2 * std::max(2 * here - below - above, 2 * clear_gain));
    return doppler * std::pow(doppler_step, static_cast<float>(std::clamp(peak, -1.0, 1.0)));
}

KALMAN_INLINE void Smoother::filter(const ModePrior& prior, const Trace& trace, float doppler,
                                    std::optional<Index> horizon)
{
    const Index modes = prior.count;
    const Index end = static_cast<Index>(trace.symbols.size()) * modes;
    d_filter.start(prior, doppler);
    d_smoothed.assign(end);
    d_p_cc.assign(end);
    d_p_cv.assign(end);
    d_predicted.assign(horizon ? end : 0);

    // The first row of the transition matrix, raised to the horizon.
    float from_c = 1, from_v = 0;
    for (Index n = 0; n < horizon.value_or(0); ++n) {
        const float both = from_c + from_v;
        from_c = from_c * d_filter.dynamics.cc + from_v * d_filter.dynamics.vc;
        from_v = both * d_filter.dynamics.decay;
    }
    for (Index row = 0; row < end; row += modes) {
        d_filter.predict();
        std::copy_n(d_filter.c.re.data(), modes, d_smoothed.re.data(row));
        std::copy_n(d_filter.c.im.data(), modes, d_smoothed.im.data(row));
        std::copy_n(d_filter.p_cc.data(), modes, d_p_cc.data(row));
        std::copy_n(d_filter.p_cv.data(), modes, d_p_cv.data(row));
        d_filter.update(trace.measured.re.data(row), trace.measured.im.data(row),
                        trace.measured_noise.data(row));
        for (Index r = 0; horizon && r < modes; ++r) {
            d_predicted.set(row + r, from_c * d_filter.c[r] + from_v * d_filter.v[r]);
        }
    }
}

KALMAN_INLINE void Smoother::smooth_variance(const Trace& trace)
{
    const Index modes = d_filter.count;
    const Dynamics dynamics = d_filter.dynamics;
    const float a = dynamics.cc, b = dynamics.decay, e = dynamics.vc;
    d_adjoint.assign(3 * modes);
    float *lcc = d_adjoint.data(), *lcv = lcc + modes, *lvv = lcv + modes;
    for (Index row = (static_cast<Index>(trace.symbols.size()) - 1) * modes; row >= 0;
         row -= modes) {
        const float *noise = trace.measured_noise.data(row), *pcv = d_p_cv.data(row);
        float* pcc = d_p_cc.data(row);
#pragma omp simd
        for (Index r = 0; r < modes; ++r) {
            const float precision = 1 / (pcc[r] + noise[r]);
            const float left = noise[r] * precision, kv = pcv[r] * precision;
            // Subtract from the filtered variance: the predicted one can be far larger.
            const float p = pcc[r] * left, x = pcv[r] * left;
            pcc[r] = core::greater(p - p * p * lcc[r] - 2 * p * x * lcv[r] - x * x * lvv[r], 0);
            const float cc =
                precision + left * left * lcc[r] - 2 * left * kv * lcv[r] + kv * kv * lvv[r];
            const float cv = left * lcv[r] - kv * lvv[r], vv = lvv[r];
            lcc[r] = a * a * cc + 2 * a * e * cv + e * e * vv;
            lcv[r] = b * (a * cc + (a + e) * cv + e * vv);
            lvv[r] = b * b * (cc + 2 * cv + vv);
        }
    }
}

KALMAN_VECTORISED void Smoother::run(const ModePrior& prior, const Trace& trace, float doppler,
                                     std::optional<Index> horizon)
{
    filter(prior, trace, doppler, horizon);
    const Index modes = prior.count;
    const Dynamics dynamics = d_filter.dynamics;
    for (const auto part : { &SplitComplex::re, &SplitComplex::im }) {
        d_adjoint.assign(2 * modes);
        float *lc = d_adjoint.data(), *lv = lc + modes;
        for (Index row = (static_cast<Index>(trace.symbols.size()) - 1) * modes; row >= 0;
             row -= modes) {
            const float *z = (trace.measured.*part).data(row),
                        *noise = trace.measured_noise.data(row);
            const float *pcc = d_p_cc.data(row), *pcv = d_p_cv.data(row);
            float* c = (d_smoothed.*part).data(row);
#pragma omp simd
            for (Index r = 0; r < modes; ++r) {
                const float pull =
                    (z[r] - c[r] + noise[r] * lc[r] - pcv[r] * lv[r]) / (pcc[r] + noise[r]);
                c[r] += pcc[r] * pull + pcv[r] * lv[r];
                lc[r] = dynamics.cc * pull + dynamics.vc * lv[r];
                lv[r] = dynamics.decay * (pull + lv[r]);
            }
        }
    }
    if (horizon) {
        smooth_variance(trace);
    }
}

} // namespace gr::kalman::ofdm
