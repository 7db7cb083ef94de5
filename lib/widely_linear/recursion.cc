// SPDX-License-Identifier: GPL-3.0-or-later
#include "widely_linear/recursion.h"

#include "core/simd.h"

#include <array>

namespace gr::kalman::widely_linear {
namespace {

// A measurement is never taken as better than this share of its prior variance. That keeps P
// clear of its own rounding errors when R is singular.
constexpr double noise_floor = 1e-13;
constexpr double negligible = 1e-140;
constexpr double overflowing = 1e150;

/// Loops run several times faster when the compiler knows their length. 0 is any length.
template <int Fixed>
struct Loops {
    using Row = std::array<double, Fixed == 0 ? 2 * max_states : Fixed>;

    Index any_length;

    KALMAN_INLINE Index n() const { return Fixed == 0 ? any_length : Fixed; }

    KALMAN_INLINE double dot(const double* a, const double* b) const
    {
        double sum = 0;
#pragma omp simd reduction(+ : sum)
        for (Index i = 0; i < n(); ++i) {
            sum += a[i] * b[i];
        }
        return sum;
    }

    KALMAN_INLINE void add(double* sum, double factor, const double* row) const
    {
#pragma omp simd
        for (Index i = 0; i < n(); ++i) {
            sum[i] += factor * row[i];
        }
    }

    /// result = weights' M. Large models are mostly zeros, which are worth a test.
    KALMAN_INLINE void combine(const double* weights, const double* M, double* result) const
    {
        Row sum;
        std::fill_n(sum.begin(), n(), 0.0);
        for (Index k = 0; k < n(); ++k) {
            if (weights[k] != 0) {
                add(sum.data(), weights[k], M + k * n());
            }
        }
        std::copy_n(sum.begin(), n(), result);
    }

    KALMAN_INLINE void sandwich(const double* A, double* P, double* scratch) const
    {
        Row row;
        for (Index i = 0; i < n(); ++i) {
            combine(A + i * n(), P, row.data());
            for (Index j = 0; j < n(); ++j) {
                scratch[j * n() + i] = row[j];
            }
        }
        for (Index i = 0; i < n(); ++i) {
            combine(A + i * n(), scratch, P + i * n());
        }
    }

    /// Joseph's form, in two stages: the second takes out the rounding error of the first.
    KALMAN_INLINE bool measure(Recursion& step, Index j) const
    {
        double* P = step.P.data();
        const double* h = &step.rows(j, 0);
        double* gain = &step.gains(j, 0);
        Row g;
        for (Index i = 0; i < n(); ++i) {
            g[i] = h[i] * step.spread[i];
        }
        const double least = noise_floor * dot(h, g.data());
        const double r = std::max(step.noise[j], least);
        combine(h, P, g.data());
        const double s = dot(h, g.data()) + r;
        const double precision = s > 1e-300 ? 1 / s : 0;
        step.precisions[j] = precision;
        for (Index i = 0; i < n(); ++i) {
            gain[i] = g[i] * precision;
        }
        for (Index i = 0; i < n(); ++i) {
            add(P + i * n(), -g[i], gain);
        }
        combine(h, P, g.data());
        add(g.data(), -r, gain);
        for (Index i = 0; i < n(); ++i) {
            add(P + i * n(), -gain[i], g.data());
        }
        return s >= 0;
    }

    KALMAN_INLINE bool step_covariance(Recursion& step) const
    {
        double* P = step.P.data();
        sandwich(step.F.data(), P, step.scratch.data());
        for (Index i = 0; i < n(); ++i) {
            add(P + i * n(), 1, step.Q.data() + i * n());
        }
        for (Index i = 0; i < n(); i += 2) {
            step.spread[i] = step.spread[i + 1] = P[i * (n() + 1)] + P[(i + 1) * (n() + 1)];
        }
        bool sound = true;
        for (Index j = 0; j < step.rows.rows(); ++j) {
            sound = measure(step, j) && sound;
        }
        for (Index i = 0; i < n(); ++i) {
            sound = sound && step.spread[i] < overflowing &&
                    P[i * (n() + 1)] >= -1e-3 * step.spread[i] - negligible;
            for (Index j = 0; j <= i; ++j) {
                const double mean = 0.5 * (P[i * n() + j] + P[j * n() + i]);
                P[i * n() + j] = P[j * n() + i] = std::abs(mean) > negligible ? mean : 0;
            }
        }
        return sound;
    }

    KALMAN_INLINE void step_state(Recursion& step) const
    {
        const Index m = step.rows.rows();
        Row x;
        for (Index i = 0; i < n(); ++i) {
            x[i] = dot(&step.F(i, 0), step.x.data());
        }
        for (Index j = 0; j < m; ++j) {
            step.prediction[j] = dot(&step.H(j, 0), x.data());
        }
        for (Index j = 0; j < m; ++j) {
            double innovation = -dot(&step.rows(j, 0), x.data());
            for (Index k = 0; k < m; ++k) {
                innovation += step.axes(j, k) * step.y[k];
            }
            step.innovations[j] = innovation;
            add(x.data(), innovation, &step.gains(j, 0));
        }
        // Denormals are slow, and an overflow would never leave.
        for (Index i = 0; i < n(); ++i) {
            const double size = std::abs(x[i]);
            step.x[i] = size > negligible && size < overflowing ? x[i] : 0;
        }
        for (Index j = 0; j < m; ++j) {
            step.denoised[j] = dot(&step.H(j, 0), step.x.data());
        }
    }
};

// GCC exports a cloned function unless it is local, and then two libraries clash over it.
KALMAN_VECTORISED bool vectorised_covariance(Recursion& step)
{
    switch (step.x.size()) {
    case 2:
        return Loops<2>{}.step_covariance(step);
    case 4:
        return Loops<4>{}.step_covariance(step);
    case 8:
        return Loops<8>{}.step_covariance(step);
    default:
        return Loops<0>{ step.x.size() }.step_covariance(step);
    }
}

KALMAN_VECTORISED void vectorised_state(Recursion& step)
{
    switch (step.x.size()) {
    case 2:
        return Loops<2>{}.step_state(step);
    case 4:
        return Loops<4>{}.step_state(step);
    case 8:
        return Loops<8>{}.step_state(step);
    default:
        return Loops<0>{ step.x.size() }.step_state(step);
    }
}

KALMAN_VECTORISED void vectorised_sandwich(const Matrix& A, Matrix& P, Matrix& scratch)
{
    Loops<0>{ P.rows() }.sandwich(A.data(), P.data(), scratch.data());
}

} // namespace

Recursion::Recursion(const Model& model)
    : spread(2 * model.states),
      gains(2 * model.outputs, 2 * model.states),
      precisions(2 * model.outputs),
      y(2 * model.outputs),
      innovations(2 * model.outputs),
      prediction(2 * model.outputs),
      denoised(2 * model.outputs),
      scratch(2 * model.states, 2 * model.states)
{
}

bool step_covariance(Recursion& step) { return vectorised_covariance(step); }

void step_state(Recursion& step) { vectorised_state(step); }

void sandwich(const Matrix& A, Matrix& P, Matrix& scratch) { vectorised_sandwich(A, P, scratch); }

} // namespace gr::kalman::widely_linear
