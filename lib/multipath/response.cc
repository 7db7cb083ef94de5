// SPDX-License-Identifier: GPL-3.0-or-later
#include "multipath/response.h"

#include "core/vector_math.h"

namespace gr::kalman::multipath {
namespace {

KALMAN_VECTORISED void add_diffuse(const SplitComplex& residual, const Floats& keep,
                                   const Floats& weight, float damping, Index count, float* re,
                                   float* im)
{
    const float *rr = residual.re.data(), *ri = residual.im.data();
    const float *k = keep.data(), *w = weight.data();
#pragma omp simd
    for (Index n = 0; n < count; ++n) {
        const float gain = k[n] / (w[n] + damping);
        re[n] += gain * rr[n];
        im[n] += gain * ri[n];
    }
}

} // namespace

Response::Response(const Plan& plan)
    : d_plan(plan),
      d_lead((plan.period - plan.bins) / 2),
      d_taper(padded(plan.period)),
      d_spectrum(plan.period),
      d_ramp(plan.period),
      d_turn(plan.window),
      d_inverse(plan.period, plan.window, core::Fft::Direction::inverse)
{
    for (Index n = 0; n < plan.period; ++n) {
        const auto outside = std::max<Index>({ d_lead - n, n - (d_lead + plan.bins - 1), 0 });
        const double angle =
            core::pi / 2 * static_cast<double>(outside) / static_cast<double>(d_lead + 1);
        d_taper[n] = static_cast<float>(core::square(std::cos(angle)));
    }
}

void Response::write(const Tracker& tracker, std::complex<float>* taps)
{
    const auto period = static_cast<double>(d_plan.period);
    const auto first_bin = static_cast<double>(d_plan.first_bin - d_lead);
    const PathSet& paths = tracker.paths();
    const Gains gains = paths.fading().gains();
    d_spectrum.set_zero();
    for (Index i = 0; i < paths.size(); ++i) {
        const double step_turns = -paths.timing().delay(i) / period;
        fill_ramp(step_turns * first_bin, step_turns, d_ramp);
        add_scaled(gains[i], d_taper, d_ramp, d_spectrum);
    }
    if (const double diffuse = tracker.floor().diffuse(); diffuse > 0) {
        // Dividing by the reference's faintest lines would spread its errors over all delays.
        const double damping = std::max(1 / diffuse, 1e-3) / d_plan.freedom;
        add_diffuse(tracker.residual(), tracker.mask().keep(), d_plan.weight,
                    static_cast<float>(damping), d_plan.bins, &d_spectrum.re[d_lead],
                    &d_spectrum.im[d_lead]);
    }

    const double start_turns = std::round(tracker.origin()) / period;
    fill_ramp(tracker.carrier().turns + start_turns * first_bin, start_turns, d_ramp);
    multiply(d_spectrum, 0, d_ramp, d_plan.period, d_inverse.input());
    d_inverse.transform();
    fill_ramp(0, first_bin / period, d_turn);
    const auto scale = static_cast<float>(1 / (period * d_plan.amplitude));
    for (Index n = 0; n < d_plan.window; ++n) {
        taps[n] = scale * d_inverse.output()[n] * d_turn[n];
    }
}

} // namespace gr::kalman::multipath
