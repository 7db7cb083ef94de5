// SPDX-License-Identifier: GPL-3.0-or-later
// A two-state Kalman filter for each mode c of the channel, with its change per symbol v:
//     v' = (1 - g) v - w^2 c + u,   c' = c + v',   w = 2 pi doppler / sqrt 2,   g = 0.6 w.
// This is an AR(2) process with the mean square frequency of Jakes fading, in a form that is
// safe in single precision. Doppler is the greatest shift times the symbol period.
#pragma once

#include "core/kalman.h"
#include "ofdm/lanes.h"

namespace gr::kalman::ofdm {

/// (c, v)' = [[cc, decay], [vc, decay]] (c, v) + (u, u).
struct Dynamics {
    static constexpr float damping = 0.6F; ///< g / w, chosen by trial on simulated Jakes fading

    explicit Dynamics(float doppler)
        : w2(core::square(core::pi_f * doppler) * 2),
          cc(1 - w2),
          vc(-w2),
          decay(1 - damping * std::sqrt(w2)),
          drive(2 * (1 - decay) * w2)
    {
    }

    float w2, cc, vc, decay;
    float drive; ///< var u over the mode's variance
};

/// The modes before a frame's first symbol.
struct ModePrior {
    Index count = 0; ///< a multiple of 8; spare ones have no variance
    Floats variance;
    SplitComplex measured;
    float noise = 0; ///< of `measured`
};

struct ModeFilter {
    void start(const ModePrior& prior, float doppler)
    {
        count = prior.count;
        dynamics = Dynamics(doppler);
        for (Floats* each : { &c.re, &c.im, &v.re, &v.im, &p_cc, &p_cv, &p_vv, &q }) {
            each->assign(count);
        }
        for (Index r = 0; r < count; ++r) {
            const float gain = prior.variance[r] / (prior.variance[r] + prior.noise);
            c.set(r, gain * prior.measured[r]);
            p_cc[r] = gain * prior.noise;
            p_vv[r] = dynamics.w2 * prior.variance[r];
            q[r] = dynamics.drive * prior.variance[r];
        }
    }

    KALMAN_INLINE void predict()
    {
        const float a = dynamics.cc, b = dynamics.decay, e = dynamics.vc;
        float *cr = c.re.data(), *ci = c.im.data(), *vr = v.re.data(), *vi = v.im.data();
        float *pcc = p_cc.data(), *pcv = p_cv.data(), *pvv = p_vv.data();
        const float* drive = q.data();
#pragma omp simd
        for (Index r = 0; r < count; ++r) {
            vr[r] = e * cr[r] + b * vr[r];
            vi[r] = e * ci[r] + b * vi[r];
            cr[r] += vr[r];
            ci[r] += vi[r];
            const float p = pcc[r], x = b * pcv[r], common = b * b * pvv[r] + drive[r];
            pcc[r] = a * a * p + 2 * a * x + common;
            pcv[r] = a * e * p + (a + e) * x + common;
            pvv[r] = e * e * p + 2 * e * x + common;
        }
    }

    /// Takes z = c + noise. With `Score`, adds each mode's log-likelihood to `score`.
    template <bool Score = false>
    KALMAN_INLINE void update(const float* z_re, const float* z_im, const float* noise,
                              float* score = nullptr)
    {
        float *cr = c.re.data(), *ci = c.im.data(), *vr = v.re.data(), *vi = v.im.data();
        float *pcc = p_cc.data(), *pcv = p_cv.data(), *pvv = p_vv.data();
#pragma omp simd
        for (Index r = 0; r < count; ++r) {
            const float er = z_re[r] - cr[r], ei = z_im[r] - ci[r];
            const auto step = core::two_state_update(pcc[r], pcv[r], pvv[r], noise[r]);
            if constexpr (Score) {
                score[r] += core::vector_log(step.kept) - (er * er + ei * ei) * step.precision;
            }
            cr[r] += step.k0 * er;
            ci[r] += step.k0 * ei;
            vr[r] += step.k1 * er;
            vi[r] += step.k1 * ei;
            pcc[r] = step.p00;
            pcv[r] = step.p01;
            pvv[r] = step.p11;
        }
    }

    Index count = 0;
    Dynamics dynamics{ 0 };
    SplitComplex c, v;
    Floats p_cc, p_cv, p_vv, q;
};

} // namespace gr::kalman::ofdm
