// SPDX-License-Identifier: GPL-3.0-or-later
// Tells the ripple of coloured noise, such as a mixer's 1/f noise, from that of a resting beat.
//
// Both are smooth. But noise is Gaussian and of steady strength, and a beat is either a sinusoid or
// comes and goes with the syllables that rock it.
#pragma once

#include "core/vector_math.h"

namespace gr::kalman::fm {

class NoiseColour
{
public:
    /// Takes each frame's power, and its ripple's variance over that squared, shape and smoothness.
    void add(double power, double ripple, double shape, double smoothness)
    {
        // A key-up's frame has ripple of its own. Weighing by power forgets the noise before it.
        const double weight = power < key_up_ratio * d_previous_power ? power : 0;
        d_previous_power = power;
        const auto follow = [weight](double& sum, double value) {
            sum = share_kept * sum + weight * value;
        };
        follow(d_weight, 1);
        follow(d_ripple, ripple);
        follow(d_ripple_square, core::square(ripple));
        follow(d_shape, shape);
        follow(d_smoothness, smoothness);
    }

    bool is_coloured_noise() const
    {
        return d_smoothness > least_smoothness * d_weight && d_shape > least_shape * d_weight &&
               d_ripple_square * d_weight < most_unsteadiness * core::square(d_ripple) &&
               d_ripple < most_ripple * d_weight;
    }

private:
    static constexpr double share_kept = 0.97; // per frame: a quarter of a second
    static constexpr double key_up_ratio = 2;
    // In simulations, 1/f noise has a shape from 2.6 up. Its ripple's mean square is at most 1.2
    // times its squared mean, and a resting beat's at least 1.25.
    static constexpr double least_smoothness = 0.3;
    static constexpr double least_shape = 2.5;
    static constexpr double most_unsteadiness = 1.25;
    static constexpr double most_ripple = 0.08; // that of a second carrier 14 dB down

    double d_previous_power = 0;
    double d_weight = 0;
    double d_ripple = 0;
    double d_ripple_square = 0;
    double d_shape = 0;
    double d_smoothness = 0;
};

} // namespace gr::kalman::fm
