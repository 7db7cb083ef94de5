// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/front_end/circle_fit.h"

#include "core/vector_math.h"

#include <Eigen/LU>
#include <cmath>

namespace gr::kalman::fm {
namespace {

using core::power_of;
using core::square;

// Across an arc that is flatter than this, by the ratio of its variances, hum or fading would
// outweigh the curve. It takes an arc of about 110 degrees; chosen by trial on simulations.
constexpr double least_axis_ratio = 0.06;

// No radio is cleaner than this, relative to the squared spread: 60 dB.
constexpr double least_residual = 1e-6;

constexpr double most_ring_kurtosis = 1.5; // between a ring's 1 and noise's 2

// Keeps a belief about one direction alone invertible.
constexpr double ridge_share = 1e-9;

Eigen::Vector2d as_vector(std::complex<double> z) { return { z.real(), z.imag() }; }

Eigen::Matrix2d ridged_inverse(const Eigen::Matrix2d& information)
{
    const double trace = information.trace();
    if (!(trace > 0)) {
        return Eigen::Matrix2d::Zero();
    }
    return (information / trace + ridge_share * Eigen::Matrix2d::Identity()).inverse() / trace;
}

} // namespace

void CircleSums::add(std::complex<double> z, std::complex<double> earlier)
{
    const double size = power_of(z);
    *this += { 1, z, size, z * z, size * z, size * size, power_of(z - earlier) };
}

CircleSums& CircleSums::operator+=(const CircleSums& other)
{
    count += other.count;
    first += other.first;
    power += other.power;
    second += other.second;
    third += other.third;
    fourth += other.fourth;
    change += other.change;
    return *this;
}

void CircleSums::scale(double factor)
{
    *this = { factor * count, factor * first,  factor * power, factor * second,
              factor * third, factor * fourth, factor * change };
}

CircleMoments::CircleMoments(const CircleSums& sums)
    : count(sums.count), mean(sums.first / sums.count)
{
    const double offset = power_of(mean);
    const double power = sums.power / sums.count;
    const std::complex<double> second = sums.second / sums.count;
    const std::complex<double> third = sums.third / sums.count;
    const std::complex<double> back = std::conj(mean);
    spread = std::max(power - offset, 0.0);
    lagged = spread - sums.change / (2 * sums.count);
    stretch = second - mean * mean;
    bend = third - second * back - 2 * spread * mean;
    fourth = sums.fourth / sums.count - 4 * (third * back).real() +
             2 * (second * back * back).real() + 4 * power * offset - 3 * square(offset);
}

double CircleMoments::power_about(std::complex<double> point) const
{
    return spread + power_of(mean - point);
}

bool CircleMoments::is_ring(double stretch_limit) const
{
    return std::abs(stretch) < stretch_limit * spread &&
           fourth < most_ring_kurtosis * square(spread);
}

void CentreBelief::add(const CentreBelief& other, double weight)
{
    information += weight * other.information;
    weighted_centre += weight * other.weighted_centre;
}

void CentreBelief::scale(double factor)
{
    information *= factor;
    weighted_centre *= factor;
}

std::complex<double> CentreBelief::centre() const { return nearest_to(0); }

std::complex<double> CentreBelief::nearest_to(std::complex<double> point) const
{
    const Eigen::Vector2d move =
        ridged_inverse(information) * (weighted_centre - information * as_vector(point));
    return point + std::complex<double>(move[0], move[1]);
}

double CentreBelief::distance_from(std::complex<double> point) const
{
    const Eigen::Vector2d apart = as_vector(point - centre());
    return apart.dot(information * apart);
}

double CentreBelief::disagreement(const CentreBelief& other) const
{
    CentreBelief both = *this;
    both.add(other, 1);
    return distance_from(both.centre()) + other.distance_from(both.centre());
}

CentreBelief fit_circle(const CircleMoments& moments, double independent,
                        std::complex<double> guess)
{
    // Along the principal axes the regression falls apart into two.
    const std::complex<double> major = std::polar(1.0, std::arg(moments.stretch) / 2);
    const std::array<std::complex<double>, 2> axes{ major, major * std::complex<double>(0, 1) };
    const double excess = std::abs(moments.stretch);
    const std::array variances{ (moments.spread + excess) / 2, (moments.spread - excess) / 2 };
    std::array<double, 2> covariances{};
    double residual = moments.fourth - square(moments.spread);
    for (int k = 0; k < 2; ++k) {
        covariances[k] = (moments.bend * std::conj(axes[k])).real();
        residual -= variances[k] > 0 ? square(covariances[k]) / variances[k] : 0;
    }
    residual = std::max(residual, least_residual * square(moments.spread));
    // Noise of this variance per dimension gives a circle's power that residual.
    const double noise = residual / (4 * moments.power_about(guess));

    CentreBelief belief;
    for (int k = 0; k < 2; ++k) {
        const double signal = variances[k] - noise;
        if (signal > 0 && variances[k] > least_axis_ratio * variances[0]) {
            const Eigen::Vector2d axis = as_vector(axes[k]);
            const double place = axis.dot(as_vector(moments.mean)) + covariances[k] / (2 * signal);
            const double information = 4 * independent * square(signal) / (variances[k] * residual);
            belief.information += information * axis * axis.transpose();
            belief.weighted_centre += information * place * axis;
        }
    }
    return belief;
}

} // namespace gr::kalman::fm
