// SPDX-License-Identifier: GPL-3.0-or-later
// A joint Kalman filter of one second-order autoregression per path, held as a level and its change
// per period. It serves for the gains and for the delays.
#pragma once

#include "multipath/matrices.h"

namespace gr::kalman::multipath {

template <typename Scalar>
class Ar2Filter
{
public:
    static constexpr Index every_path = -1;

    Index paths() const { return d_states / 2; }
    Scalar& level(Index path) { return d_x[2 * path]; }
    Scalar& slope(Index path) { return d_x[2 * path + 1]; }
    Scalar level(Index path) const { return d_x[2 * path]; }
    Scalar slope(Index path) const { return d_x[2 * path + 1]; }
    Scalar covariance(Index a, Index b) const { return d_p(2 * a, 2 * b); }
    double level_variance(Index path) const { return std::real(covariance(path, path)); }
    double slope_variance(Index path) const { return std::real(d_p(2 * path + 1, 2 * path + 1)); }

    Vector<Scalar> levels() const
    {
        Vector<Scalar> result(paths());
        for (Index path = 0; path < paths(); ++path) {
            result[path] = level(path);
        }
        return result;
    }

    void clear() { d_states = 0; }

    /// Adds a path that is known to be zero.
    void append()
    {
        d_states += 2;
        zero(paths() - 1);
    }

    void zero(Index path)
    {
        d_x.segment(2 * path, 2).setZero();
        d_p.middleRows(2 * path, 2).setZero();
        d_p.middleCols(2 * path, 2).setZero();
    }

    /// Makes one path's slope the same unknown as another's.
    void share_slope(Index path, Index with)
    {
        slope(path) = slope(with);
        d_p.row(2 * path + 1) = d_p.row(2 * with + 1);
        d_p.col(2 * path + 1) = d_p.col(2 * with + 1);
    }

    void remove(Index path)
    {
        d_states -= 2;
        for (Index n = 2 * path; n < d_states; ++n) {
            d_x[n] = d_x[n + 2];
            d_p.row(n) = d_p.row(n + 2);
        }
        for (Index n = 2 * path; n < d_states; ++n) {
            d_p.col(n) = d_p.col(n + 2);
        }
    }

    /// slope -= omega^2 level, then level += slope: an oscillator of about omega radians per
    /// period, or at 0 a straight line.
    void advance(Index path, double omega_squared)
    {
        const Index a = 2 * path;
        d_x[a + 1] -= omega_squared * d_x[a];
        d_x[a] += d_x[a + 1];
        for (Index n = 0; n < d_states; ++n) {
            d_p(a + 1, n) -= omega_squared * d_p(a, n);
            d_p(a, n) += d_p(a + 1, n);
        }
        for (Index n = 0; n < d_states; ++n) {
            d_p(n, a + 1) -= omega_squared * d_p(n, a);
            d_p(n, a) += d_p(n, a + 1);
        }
    }

    /// Adds one random number, so scaled, to the level and slope of a path or of every_path.
    void disturb(Index path, double level_sigma, double slope_sigma)
    {
        const Index first = path == every_path ? 0 : 2 * path;
        const Index end = path == every_path ? d_states : first + 2;
        for (Index column = first; column < end; ++column) {
            for (Index row = first; row < end; ++row) {
                d_p(row, column) += (row % 2 == 0 ? level_sigma : slope_sigma) *
                                    (column % 2 == 0 ? level_sigma : slope_sigma);
            }
        }
    }

    /// Takes a Gaussian likelihood of the levels, as its curvature and its slope at the present
    /// levels. The curvature's root turns it into independent scalar measurements.
    void measure(Matrix<Scalar>& information, Vector<Scalar> score)
    {
        take_root(information);
        const Matrix<Scalar>& root = information;
        const Vector<Scalar> before = levels();
        for (Index m = 0; m < paths(); ++m) {
            Scalar innovation = score[m] / std::real(root(m, m));
            score.tail(paths() - m) -= innovation * root.col(m).tail(paths() - m);
            d_spread.head(d_states).setZero();
            for (Index k = m; k < paths(); ++k) {
                innovation -= Eigen::numext::conj(root(k, m)) * (level(k) - before[k]);
                d_spread.head(d_states) += d_p.col(2 * k).head(d_states) * root(k, m);
            }
            double variance = 1;
            for (Index k = m; k < paths(); ++k) {
                variance += std::real(Eigen::numext::conj(root(k, m)) * d_spread[2 * k]);
            }
            correct(innovation, 1 / variance);
        }
    }

private:
    void correct(Scalar innovation, double precision)
    {
        for (Index column = 0; column < d_states; ++column) {
            const Scalar gain = d_spread[column] * precision;
            d_x[column] += gain * innovation;
            // One triangle, mirrored, so that rounding cannot make it lopsided.
            for (Index row = 0; row < column; ++row) {
                d_p(row, column) -= d_spread[row] * Eigen::numext::conj(gain);
                // NOLINTNEXTLINE(readability-suspicious-call-argument)
                d_p(column, row) = Eigen::numext::conj(d_p(row, column));
            }
            d_p(column, column) =
                std::real(d_p(column, column) - d_spread[column] * Eigen::numext::conj(gain));
        }
    }

    using State = Eigen::Matrix<Scalar, 2 * most_paths, 1>;
    using Covariance = Eigen::Matrix<Scalar, 2 * most_paths, 2 * most_paths>;
    Index d_states = 0;
    State d_x = State::Zero();
    Covariance d_p = Covariance::Zero();
    State d_spread = State::Zero();
};

} // namespace gr::kalman::multipath
