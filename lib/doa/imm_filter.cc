// SPDX-License-Identifier: GPL-3.0-or-later
#include "doa/imm_filter.h"

#include <cmath>

namespace gr::kalman::doa {
namespace {

using core::square;

// These were chosen by trial on simulations. Rates and probabilities are per block.

constexpr double switch_probability = 1e-4;
constexpr double noise_walk = 1e-3; // the variance of the log noise power
constexpr double first_sigma = 5 * degree;
constexpr double first_rate_sigma = 0.5 * degree;

// How far the likelihood is trusted to be quadratic: in radians, and in log power.
constexpr double longest_correction = 0.17;
constexpr double longest_power_step = 1;

/// Factors J = L L' and solves L z = g. Column k of L and z[k] then make an independent
/// measurement of unit variance. Directions without information get zeros.
void whiten(const Score& score, Small<double, max_measured>& L, Measured& z)
{
    const Index m = score.gradient.size();
    L.setZero(m, m);
    z.setZero(m);
    for (Index k = 0; k < m; ++k) {
        const double pivot = score.information(k, k) - L.row(k).head(k).squaredNorm();
        if (!(pivot > 1e-12 * score.information(k, k) + 1e-12)) {
            continue;
        }
        L(k, k) = std::sqrt(pivot);
        for (Index i = k + 1; i < m; ++i) {
            L(i, k) = (score.information(i, k) - L.row(i).head(k).dot(L.row(k).head(k))) / L(k, k);
        }
        z[k] = (score.gradient[k] - L.row(k).head(k).dot(z.head(k))) / L(k, k);
    }
}

} // namespace

ImmFilter::ImmFilter(std::optional<double> process_noise_deg2, std::optional<double> power_walk)
    : d_power_walk(power_walk)
{
    for (Index k = 0; k < d_q.size(); ++k) {
        d_q[k] = process_noise_deg2.value_or(std::pow(10, k - 8)) * square(degree);
    }
    d_now.weight.setConstant(1 / double{ Bank::SizeAtCompileTime });
}

void ImmFilter::rearrange(const std::vector<Index>& kept, const PerSource& bearings,
                          const Score& fit)
{
    const Belief old = d_now;
    const Index old_measured = measured_size();
    const Index old_size = d_size;
    d_tracks = bearings.size();
    d_size = measured_size() + d_tracks;
    d_now.x.assign(d_size, Bank::Zero());
    d_now.S.assign(d_size * d_size, Bank::Zero());
    d_scratch.resize(d_size);
    if (d_tracks == 0) {
        d_now.weight.setConstant(1 / double{ Bank::SizeAtCompileTime });
    }

    // Where each state was before, or -1. The powers start afresh.
    std::vector<Index> from(d_size, -1);
    for (Index p = 0; p < d_tracks; ++p) {
        if (kept[p] >= 0) {
            from[p] = kept[p];
            from[measured_size() + p] = old_measured + kept[p];
        } else {
            restart_state(p, bearings[p], square(first_sigma));
            restart_state(measured_size() + p, 0, square(first_rate_sigma));
        }
    }
    for (Index i = 0; i < d_size; ++i) {
        for (Index j = 0; j < d_size; ++j) {
            if (from[i] >= 0 && from[j] >= 0) {
                d_now.x[i] = old.x[from[i]];
                S(i, j) = old.S[from[i] * old_size + from[j]];
            }
        }
    }
    restart_powers(fit);
}

void ImmFilter::restart_powers(const Score& fit)
{
    for (Index k = 0; d_tracks + k < measured_size(); ++k) {
        restart_state(d_tracks + k, std::log(k < d_tracks ? fit.power[k] : fit.noise_power), 1);
    }
    d_predicted = d_now;
}

void ImmFilter::restart_state(Index state, double value, double variance)
{
    for (Index j = 0; j < d_size; ++j) {
        S(state, j) = S(j, state) = 0;
    }
    d_now.x[state] = value;
    S(state, state) = variance;
}

void ImmFilter::loosen()
{
    for (Index p = 0; p < d_tracks; ++p) {
        S(p, p) += square(first_sigma);
    }
}

Measured ImmFilter::measured() const
{
    Measured result(measured_size());
    for (Index i = 0; i < result.size(); ++i) {
        result[i] = mean(i);
    }
    return result;
}

double ImmFilter::variance(Index track) const
{
    const Bank apart = d_now.x[track] - mean(track);
    return (d_now.weight * (d_now.S[track * (d_size + 1)] + apart.square())).sum();
}

// A switch goes to any member alike, so each only blends with the mixture as a whole.
void ImmFilter::mix()
{
    auto& apart = d_scratch;
    for (Index i = 0; i < d_size; ++i) {
        apart[i] = d_now.x[i] - mean(i);
    }
    constexpr double arriving = switch_probability / Bank::SizeAtCompileTime;
    const Bank weight = (1 - switch_probability) * d_now.weight + arriving;
    const Bank share = arriving / weight;
    for (Index i = 0; i < d_size; ++i) {
        for (Index j = 0; j <= i; ++j) {
            const Bank spread = apart[i] * apart[j];
            const double mixed = (d_now.weight * (S(i, j) + spread)).sum();
            S(j, i) = S(i, j) += share * (mixed - S(i, j) + (1 - share) * spread);
        }
        d_now.x[i] -= share * apart[i];
    }
    d_now.weight = weight;
}

void ImmFilter::predict()
{
    if (d_tracks == 0) {
        return;
    }
    mix();
    const Index m = measured_size();
    for (Index p = 0; p < d_tracks; ++p) {
        const Index rate = m + p;
        d_now.x[p] += d_now.x[rate];
        for (Index j = 0; j < d_size; ++j) {
            S(p, j) += S(rate, j);
        }
        for (Index i = 0; i < d_size; ++i) {
            S(i, p) += S(i, rate);
        }
        S(p, p) += d_q * (1.0 / 3);
        S(rate, p) = S(p, rate) += d_q * 0.5;
        S(rate, rate) += d_q;
    }
    for (Index i = d_tracks; i < m; ++i) {
        S(i, i) += i + 1 < m ? d_power_walk.value_or(0) : noise_walk;
    }
    d_predicted = d_now;
}

/// Returns each member's log-likelihood.
ImmFilter::Bank ImmFilter::absorb(const Measured& point, const Small<double, max_measured>& rows,
                                  const Measured& values)
{
    const Index m = point.size();
    auto& Sh = d_scratch;
    Bank nis = Bank::Zero();
    Bank determinant = Bank::Ones();
    for (Index k = 0; k < m; ++k) {
        for (Index i = 0; i < d_size; ++i) {
            Sh[i] = 0;
            for (Index j = k; j < m; ++j) {
                Sh[i] += S(i, j) * rows(j, k);
            }
        }
        Bank variance = Bank::Ones();
        Bank innovation = Bank::Constant(values[k]);
        for (Index j = k; j < m; ++j) {
            variance += rows(j, k) * Sh[j];
            innovation -= rows(j, k) * (d_now.x[j] - point[j]);
        }
        variance = variance.max(1);
        const Bank precision = variance.inverse();
        for (Index i = 0; i < d_size; ++i) {
            const Bank gain = Sh[i] * precision;
            d_now.x[i] += gain * innovation;
            for (Index j = 0; j <= i; ++j) {
                S(j, i) = S(i, j) -= gain * Sh[j];
            }
        }
        nis += innovation.square() * precision;
        determinant *= variance;
    }
    return -0.5 * (nis + determinant.log());
}

void ImmFilter::correct(const Measured& point, const Score& score)
{
    Small<double, max_measured> rows;
    Measured values;
    whiten(score, rows, values);
    d_now = d_predicted;
    const Bank log_likelihood = absorb(point, rows, values);
    d_now.weight *= (log_likelihood - log_likelihood.maxCoeff()).max(-200).exp();
    d_now.weight *= 1 / d_now.weight.sum();

    Bank excess = Bank::Ones();
    for (Index i = 0; i < point.size(); ++i) {
        const double scale = 1 / (i < d_tracks ? longest_correction : longest_power_step);
        excess = excess.max((d_now.x[i] - point[i]).abs() * scale);
    }
    for (Index i = 0; i < d_size && excess.maxCoeff() > 1; ++i) {
        const Bank origin = i < point.size() ? Bank::Constant(point[i]) : d_predicted.x[i];
        d_now.x[i] = origin + (d_now.x[i] - origin) / excess;
    }
}

} // namespace gr::kalman::doa
