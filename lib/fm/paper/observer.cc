// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/paper/observer.h"

#include "core/checks.h"
#include "core/vector_math.h"
#include "fm/paper/popov.h"

#include <Eigen/Core>
#include <Eigen/LU>
#include <cmath>
#include <stdexcept>

namespace gr::kalman::fm {
namespace {

using core::square;
using Complex = std::complex<double>;
using Covariance = Eigen::Map<Eigen::Matrix<double, 8, 8>>;

// Places in a signal's block of the EKF's covariance.
constexpr Eigen::Index amplitude_at = 0, frequency_at = 1, phase_at = 2, offset_at = 3, block = 4;

// The EKF's process noise where the paper gives none.
constexpr double amplitude_walk_variance = 1e-6;
constexpr double offset_walk_variance = 1e-8;

double dot(Complex a, Complex b) { return a.real() * b.real() + a.imag() * b.imag(); }

/// For each of equal cells of loop gain from 0 to 1 / Sigma_p, the most that it may keep: all
/// if both its ends pass the Popov test, else the next gain below that does, else nothing.
///
/// The phase errors e drive the states by (Sigma_wp, Sigma_p) M e, where M = Cp' S^-1 Cp is
/// symmetric. Its eigenvectors split the paper's two-signal test into two one-signal tests,
/// whose gains scale with the eigenvalues. These loop gains never pass 1 / Sigma_p.
std::vector<double> loop_gain_ceilings(const fm_observer_gains& gains, double censor_rad)
{
    constexpr int cells = 32;
    std::vector<double> ceilings;
    double highest_passed = 0;
    bool bottom_passes = true;
    for (int cell = 0; cell < cells; ++cell) {
        const double top = (cell + 1) / (gains.phase * cells);
        const double k1 = gains.frequency * top;
        const double k2 = gains.phase * top;
        // Correcting before the prediction, not after, changes the gains that the test sees.
        const double mu = gains.frequency_decay;
        const bool top_passes = popov_test(mu * k1, k1 + k2, mu, {}).phase_error_rad >= censor_rad;
        ceilings.push_back(bottom_passes && top_passes ? top : highest_passed);
        highest_passed = top_passes ? top : highest_passed;
        bottom_passes = top_passes;
    }
    if (ceilings.back() == 0) {
        throw std::invalid_argument(
            "gains.censor_rad is " + core::to_text(censor_rad) +
            ", but no fraction of these gains is stable that far: lower it, or the frequency gain");
    }
    return ceilings;
}

} // namespace

void check_gains(const fm_observer_gains& gains, Method method)
{
    core::require_range("gains.frequency_decay", gains.frequency_decay, 0, 1);
    core::require_range("gains.amplitude", gains.amplitude.value_or(0), 0, 100);
    core::require_range("gains.frequency", gains.frequency, 0, 100);
    core::require_range("gains.phase", gains.phase, 1e-6, 100);
    core::require_range("gains.offset", gains.offset, 0, 1);
    core::require_range("gains.process_noise", gains.process_noise, 1e-12, 10);
    if (gains.censor_rad) {
        core::require_range("gains.censor_rad", *gains.censor_rad, 0.01, 3.14);
        if (method != Method::fake_are) {
            throw std::invalid_argument("gains.censor_rad is " + core::to_text(*gains.censor_rad) +
                                        ", but only method 'fake-are' is censored: leave it unset");
        }
    }
}

Observer::Observer(Method method, const fm_observer_gains& gains) : d_method(method)
{
    set_gains(gains);
}

void Observer::set_gains(const fm_observer_gains& gains)
{
    check_gains(gains, d_method);
    d_ceilings =
        gains.censor_rad ? loop_gain_ceilings(gains, *gains.censor_rad) : std::vector<double>();
    d_gains = gains;
}

void Observer::start(int slot, double amplitude, double phase, double offset)
{
    stop(slot);
    d_signals[slot] = { true, amplitude, 0, core::wrap_angle(phase), offset };
    Covariance(d_covariance.data()).diagonal().segment<block>(block * slot) << 1e-3,
        d_gains.process_noise, 1, 1e-2;
}

void Observer::stop(int slot)
{
    d_signals[slot] = {};
    Covariance P(d_covariance.data());
    P.middleRows<block>(block * slot).setZero();
    P.middleCols<block>(block * slot).setZero();
}

void Observer::correct(Complex y, double noise_variance)
{
    Slopes slopes{};
    for (int slot = 0; slot < max_transmitters; ++slot) {
        const Signal& signal = d_signals[slot];
        if (signal.on) {
            slopes.amplitude[slot] = core::unit_phasor(signal.phase);
            slopes.phase[slot] = Complex(0, signal.amplitude) * slopes.amplitude[slot];
            y -= signal.amplitude * slopes.amplitude[slot];
        }
    }
    if (d_method == Method::ekf) {
        correct_riccati(slopes, y, noise_variance);
    } else {
        correct_fixed(slopes, y, noise_variance);
    }
}

void Observer::correct_fixed(const Slopes& slopes, Complex error, double noise_variance)
{
    double s00 = noise_variance, s01 = 0, s11 = noise_variance;
    const auto add = [&](Complex column, double variance) {
        s00 += variance * column.real() * column.real();
        s01 += variance * column.real() * column.imag();
        s11 += variance * column.imag() * column.imag();
    };
    for (int slot = 0; slot < max_transmitters; ++slot) {
        add(slopes.amplitude[slot], amplitude_variance());
        add(slopes.phase[slot], d_gains.phase);
    }
    const double scale = 1 / (s00 * s11 - s01 * s01);
    const auto solve = [&](Complex v) {
        return scale * Complex(s11 * v.real() - s01 * v.imag(), s00 * v.imag() - s01 * v.real());
    };
    const PerSlot<Complex> gain{ solve(slopes.phase[0]), solve(slopes.phase[1]) };
    PerSlot<double> drive{ dot(gain[0], error), dot(gain[1], error) };
    if (!d_ceilings.empty()) {
        censor({ dot(gain[0], slopes.phase[0]), dot(gain[0], slopes.phase[1]),
                 dot(gain[1], slopes.phase[1]) },
               drive);
    }
    const Complex weighted_error = solve(error);
    for (int slot = 0; slot < max_transmitters; ++slot) {
        Signal& signal = d_signals[slot];
        signal.amplitude += amplitude_variance() * dot(slopes.amplitude[slot], weighted_error);
        signal.frequency += d_gains.frequency * drive[slot];
        signal.phase += d_gains.phase * drive[slot];
        signal.offset += d_gains.offset * drive[slot];
        d_step_variance[slot] =
            2 * noise_variance * square(d_gains.phase) * dot(gain[slot], gain[slot]);
    }
}

// Scales back the drive along each eigenvector of M (given as m00, m01, m11) that fails.
void Observer::censor(const std::array<double, 3>& loop_gain, PerSlot<double>& drive)
{
    const auto [m00, m01, m11] = loop_gain;
    const auto kept = [&](double eigenvalue) {
        const auto cells = static_cast<double>(d_ceilings.size());
        const double cell = std::fmin(std::fmax(eigenvalue * d_gains.phase * cells, 0), cells - 1);
        const double ceiling = d_ceilings[static_cast<std::size_t>(cell)];
        return eigenvalue > ceiling + 1e-12 ? ceiling / eigenvalue : 1;
    };
    const double radius = std::sqrt(square((m00 - m11) / 2) + square(m01));
    const double larger_kept = kept((m00 + m11) / 2 + radius);
    const double smaller_kept = kept((m00 + m11) / 2 - radius);
    if (larger_kept == 1 && smaller_kept == 1) {
        return;
    }
    ++d_censored;
    const Complex axis = std::polar(1.0, std::atan2(2 * m01, m00 - m11) / 2);
    const Complex along = Complex(drive[0], drive[1]) * std::conj(axis);
    const Complex cut = axis * Complex(along.real() * larger_kept, along.imag() * smaller_kept);
    drive = { cut.real(), cut.imag() };
}

void Observer::correct_riccati(const Slopes& slopes, Complex error, double noise_variance)
{
    Eigen::Matrix<double, 2, states> C = Eigen::Matrix<double, 2, states>::Zero();
    for (int slot = 0; slot < max_transmitters; ++slot) {
        C.col(block * slot + amplitude_at) << slopes.amplitude[slot].real(),
            slopes.amplitude[slot].imag();
        C.col(block * slot + phase_at) << slopes.phase[slot].real(), slopes.phase[slot].imag();
    }
    Covariance P(d_covariance.data());
    const Eigen::Matrix<double, states, 2> PCt = P.lazyProduct(C.transpose());
    const Eigen::Matrix2d S = C.lazyProduct(PCt) + noise_variance * Eigen::Matrix2d::Identity();
    const Eigen::Matrix<double, states, 2> K = PCt * S.inverse();
    const Eigen::Matrix<double, states, 1> change = K * Eigen::Vector2d(error.real(), error.imag());
    const Eigen::Matrix<double, states, states> updated = P - K.lazyProduct(PCt.transpose());
    P = (updated + updated.transpose()) / 2;
    for (int slot = 0; slot < max_transmitters; ++slot) {
        Signal& signal = d_signals[slot];
        const Eigen::Index first = block * slot;
        signal.amplitude += change[first + amplitude_at];
        signal.frequency += change[first + frequency_at];
        signal.phase += change[first + phase_at];
        signal.offset += change[first + offset_at];
        d_step_variance[slot] = 2 * P(first + phase_at, first + phase_at);
    }
}

void Observer::predict_riccati()
{
    Covariance P(d_covariance.data());
    for (int slot = 0; slot < max_transmitters; ++slot) {
        if (!d_signals[slot].on) {
            continue;
        }
        const Eigen::Index first = block * slot;
        const Eigen::Index w = first + frequency_at, p = first + phase_at, f = first + offset_at;
        P.row(p) += P.row(w) + P.row(f);
        P.row(w) *= d_gains.frequency_decay;
        P.col(p) += P.col(w) + P.col(f);
        P.col(w) *= d_gains.frequency_decay;
        P.diagonal().segment<block>(first) += Eigen::Vector4d(
            amplitude_walk_variance, d_gains.process_noise, 0, offset_walk_variance);
    }
}

} // namespace gr::kalman::fm
