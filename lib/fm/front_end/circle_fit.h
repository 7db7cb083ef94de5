// SPDX-License-Identifier: GPL-3.0-or-later
// The centre of the circle on which samples lie: where FM would be with no carrier.
//
// The power |z|^2 of a circle about c is linear in z, with the slope 2c, so the fit is a regression
// (Kasa's). Noise would pull that towards the mean of a short arc, which is corrected for. Noise
// alone, or a signal that fills a whole ring, has its centre at its mean.
#pragma once

#include <Eigen/Core>
#include <complex>

namespace gr::kalman::fm {

/// Sums over samples z.
struct CircleSums {
    double count = 0;
    std::complex<double> first;  ///< z
    double power = 0;            ///< |z|^2
    std::complex<double> second; ///< z^2
    std::complex<double> third;  ///< |z|^2 z
    double fourth = 0;           ///< |z|^4
    double change = 0;           ///< |z - earlier|^2

    void add(std::complex<double> z, std::complex<double> earlier);
    CircleSums& operator+=(const CircleSums& other);
    void scale(double factor);
};

/// The same about their mean, and divided by their count, which must not be 0.
struct CircleMoments {
    explicit CircleMoments(const CircleSums& sums);

    /// The mean of |z - point|^2.
    double power_about(std::complex<double> point) const;
    /// Whether they go all round, with at most this stretch as a share of the spread.
    bool is_ring(double stretch_limit) const;

    double count;
    std::complex<double> mean;
    double spread;                ///< |z - mean|^2
    std::complex<double> stretch; ///< (z - mean)^2
    std::complex<double> bend;    ///< |z - mean|^2 (z - mean)
    double fourth;                ///< |z - mean|^4
    double lagged;                ///< the real part of (z - mean) conj(earlier - mean)
};

/// A Gaussian belief about the centre, in information form, so that beliefs add.
struct CentreBelief {
    Eigen::Matrix2d information = Eigen::Matrix2d::Zero();
    Eigen::Vector2d weighted_centre = Eigen::Vector2d::Zero();

    void add(const CentreBelief& other, double weight);
    void scale(double factor);

    /// Along a direction of which nothing is known, it is 0.
    std::complex<double> centre() const;

    /// The same, but `point` fills in what is not known.
    std::complex<double> nearest_to(std::complex<double> point) const;

    /// The squared distance of `point` from the centre, in sigmas.
    double distance_from(std::complex<double> point) const;

    /// The normalised innovation squared (NIS) of the two centres' difference.
    double disagreement(const CentreBelief& other) const;
};

/// The belief from `independent` samples' worth. `guess` is a centre, for judging the noise.
CentreBelief fit_circle(const CircleMoments& moments, double independent,
                        std::complex<double> guess);

} // namespace gr::kalman::fm
