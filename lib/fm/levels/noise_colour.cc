// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/levels/noise_colour.h"

#include "core/vector_math.h"
#include "fm/levels/frame_statistics.h"

namespace gr::kalman::fm {
namespace {

constexpr double least_colour_frames = 4;

// In simulations, 1/f noise has a shape from 2.6 up, and at most 0.22 of its variance in the
// trend. Its ripple's mean square is at most 1.2 times its squared mean; a resting beat's is 1.25.
constexpr double least_noise_smoothness = 0.3;
constexpr double least_noise_shape = 2.5;
constexpr double least_share_beside_trend = 0.77;
constexpr double most_noise_unsteadiness = 1.22;
constexpr double most_noise_ripple = 0.08; // that of a second carrier 14 dB down

} // namespace

void NoiseColour::add(const FrameStatistics& frame)
{
    d_recent.advance(frame.power);
    const double ripple = frame.ripple / core::square(frame.power);
    d_recent.follow(d_variance, frame.variance / core::square(frame.power));
    d_recent.follow(d_ripple, ripple);
    d_recent.follow(d_ripple_square, core::square(ripple));
    d_recent.follow(d_shape, frame.shape);
    d_recent.follow(d_smoothness, frame.smoothness);
}

bool NoiseColour::is_coloured_noise() const
{
    return d_recent.count() > least_colour_frames && d_smoothness > least_noise_smoothness &&
           d_shape > least_noise_shape && d_ripple > least_share_beside_trend * d_variance &&
           d_ripple_square < most_noise_unsteadiness * core::square(d_ripple) &&
           d_ripple < most_noise_ripple;
}

} // namespace gr::kalman::fm
