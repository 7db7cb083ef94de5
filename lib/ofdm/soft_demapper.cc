// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/soft_demapper.h"

#include "core/checks.h"

#include <algorithm>
#include <limits>

namespace gr::kalman::ofdm {
namespace {

using Points = SoftDemapper::Points;

void add_level(std::vector<Complex>& levels, float level)
{
    const auto is_same = [&](Complex known) { return std::abs(known.real() - level) < 1e-4F; };
    if (std::none_of(levels.begin(), levels.end(), is_same)) {
        levels.emplace_back(level);
    }
}

/// About exp(x) for x <= 0, as (1 + x / 32)^32. The clamp keeps it clear of denormals.
KALMAN_INLINE float rough_exp(float x)
{
    using core::square;
    return square(square(square(square(square(core::greater(1 + x * (1.0F / 32), 0.3F))))));
}

struct Moments {
    float re, im, energy;
};

/// Moments of s under the weights exp(Re(conj(s) z) - g |s|^2).
template <std::size_t Count, bool RealPoints>
KALMAN_INLINE Moments weigh(const Points& points, std::size_t count, float z_re, float z_im,
                            float g)
{
    const std::size_t end = Count > 0 ? Count : count;
    const auto exponent = [&](std::size_t m) __attribute__((always_inline))
    {
        const float along = points.re[m] * z_re - points.energy[m] * g;
        return RealPoints ? along : along + points.im[m] * z_im;
    };
    float most = exponent(0);
#pragma GCC unroll 8
    for (std::size_t m = 1; m < end; ++m) {
        most = core::greater(most, exponent(m));
    }
    float sum = 0, re = 0, im = 0, energy = 0;
#pragma GCC unroll 8
    for (std::size_t m = 0; m < end; ++m) {
        const float weight = rough_exp(core::lesser(exponent(m) - most, 0));
        sum += weight;
        re += weight * points.re[m];
        im += RealPoints ? 0 : weight * points.im[m];
        energy += weight * points.energy[m];
    }
    const float share = 1 / sum;
    return { re * share, im * share, energy * share };
}

/// A fixed `Count` lets the sums unroll, and so the loop over lanes vectorise.
template <std::size_t Count, bool Grid>
KALMAN_INLINE void expect_all(const Points& points, const SplitComplex& y, const SplitComplex& h,
                              const Floats& noise, Index lanes, SplitComplex& mean, Floats& energy)
{
    const float *yr = y.re.data(), *yi = y.im.data(), *hr = h.re.data(), *hi = h.im.data(),
                *v = noise.data();
    float *mr = mean.re.data(), *mi = mean.im.data(), *e = energy.data();
    const std::size_t count = points.count;
#ifndef __clang__
#pragma GCC ivdep
#endif
    for (Index k = 0; k < lanes; ++k) {
        const float precision = 1 / v[k];
        const float z_re = 2 * precision * (yr[k] * hr[k] + yi[k] * hi[k]);
        const float z_im = 2 * precision * (yi[k] * hr[k] - yr[k] * hi[k]);
        const float g = precision * (hr[k] * hr[k] + hi[k] * hi[k]);
        const Moments first = weigh<Count, Grid>(points, count, z_re, z_im, g);
        const Moments upward =
            Grid ? weigh<Count, Grid>(points, count, z_im, 0, g) : Moments{ first.im, 0, 0 };
        mr[k] = first.re;
        mi[k] = upward.re;
        e[k] = first.energy + upward.energy;
    }
}

} // namespace

SoftDemapper::SoftDemapper(std::vector<Complex> constellation) : d_points(std::move(constellation))
{
    core::require_range("the number of points in constellation", static_cast<double>(size()), 2,
                        1 << max_bits);
    double energy = 0;
    for (const Complex point : d_points) {
        energy += std::norm(std::complex<double>(point)) / static_cast<double>(size());
    }
    d_amplitude = static_cast<float>(
        core::require_range("the level of constellation", std::sqrt(energy), 1e-6, 1e6));
    while (Index{ 1 } << d_bits < size()) {
        ++d_bits;
    }
    std::vector<Complex> levels;
    for (Complex& point : d_points) {
        point /= d_amplitude;
        add_level(levels, point.real());
        add_level(levels, point.imag());
    }
    d_is_square = core::square(levels.size()) == d_points.size();
    for (const Complex point : d_is_square ? levels : d_points) {
        d_weighed.re[d_weighed.count] = point.real();
        d_weighed.im[d_weighed.count] = point.imag();
        d_weighed.energy[d_weighed.count++] = power_of(point);
    }
}

KALMAN_VECTORISED void SoftDemapper::expect(const SplitComplex& y, const SplitComplex& h,
                                            const Floats& noise, Index lanes, SplitComplex& mean,
                                            Floats& energy) const
{
    const auto is = [&](std::size_t count, bool square) {
        return d_weighed.count == count && d_is_square == square;
    };
    if (is(2, true)) {
        expect_all<2, true>(d_weighed, y, h, noise, lanes, mean, energy);
    } else if (is(4, true)) {
        expect_all<4, true>(d_weighed, y, h, noise, lanes, mean, energy);
    } else if (is(8, true)) {
        expect_all<8, true>(d_weighed, y, h, noise, lanes, mean, energy);
    } else if (is(2, false)) {
        expect_all<2, false>(d_weighed, y, h, noise, lanes, mean, energy);
    } else if (is(8, false)) {
        expect_all<8, false>(d_weighed, y, h, noise, lanes, mean, energy);
    } else if (d_is_square) {
        expect_all<0, true>(d_weighed, y, h, noise, lanes, mean, energy);
    } else {
        expect_all<0, false>(d_weighed, y, h, noise, lanes, mean, energy);
    }
}

float SoftDemapper::distance(Complex y, Complex h) const
{
    float least = std::numeric_limits<float>::max();
    for (const Complex s : d_points) {
        least = std::min(least, power_of(y - h * s));
    }
    return least;
}

KALMAN_VECTORISED void SoftDemapper::bit_ratios(const SplitComplex& y, const SplitComplex& h,
                                                const Floats& noise, Index lanes,
                                                Floats& ratios) const
{
    using core::Floats8;
    using core::lanes8;
    struct Least {
        Floats8 miss;
    };
    for (Index k = 0; k < lanes; k += 8) {
        std::array<Least, 2 * max_bits> least;
        least.fill({ Floats8{} + 1e30F });
        const Floats8 hr = lanes8(h.re.data(k)), hi = lanes8(h.im.data(k));
        for (Index label = 0; label < size(); ++label) {
            const Complex s = d_points[label];
            const Floats8 re = lanes8(y.re.data(k)) - hr * s.real() + hi * s.imag();
            const Floats8 im = lanes8(y.im.data(k)) - hr * s.imag() - hi * s.real();
            const Floats8 miss = re * re + im * im;
            for (Index bit = 0; bit < d_bits; ++bit) {
                Floats8& best = least[2 * bit + (label >> (d_bits - 1 - bit) & 1)].miss;
                best = miss < best ? miss : best;
            }
        }
        for (Index bit = 0; bit < d_bits; ++bit) {
            lanes8(ratios.data(bit * lanes + k)) =
                (least[2 * bit].miss - least[2 * bit + 1].miss) / lanes8(noise.data(k));
        }
    }
}

} // namespace gr::kalman::ofdm
