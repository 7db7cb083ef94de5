// SPDX-License-Identifier: GPL-3.0-or-later
// Moments of one frame's instantaneous power |y|^2, from which carriers are counted.
//
// In noise that power is exponential, under one carrier it is near Gaussian, and under two
// it swings as a sinusoid of their phase difference.
#pragma once

#include "fm/levels/noise_colour.h"
#include "fm/levels/ripple_cause.h"

namespace gr::kalman::fm {

struct FrameStatistics {
    bool usable = false; ///< false if most samples are missing; the moments are then 0
    Break broken = Break::none;
    double power = 0;
    double variance = 0;   ///< of the power
    double ripple = 0;     ///< that variance without the slow trend, which fading makes too
    double roughness = 0;  ///< noise power as the fastest ripple shows it; never far too low
    double shape = 0;      ///< kurtosis - skewness^2 of the ripple: 1.5 sinusoid, 3 Gaussian
    double smoothness = 0; ///< correlation of the ripple over 70 us: near 0 for noise
    // The rest serves only to find a second carrier, and is 0 if none is sought.
    double modulation = 0;          ///< 0 for a silent carrier, 1 once the phase swings by radians
    bool follows_frequency = false; ///< the ripple is a filter's or an echo's doing
    bool is_phantom = false;        ///< it is a beat with something of the radio's own
    RippleCause cause = RippleCause::unknown;

    /// 1 for a clean carrier, 0.5 for two equal ones, 0 for noise.
    double steadiness() const { return 1 - ripple / (power * power); }
    /// Noise power if there is one carrier, by the M2M4 estimator.
    double noise_power() const;
    /// Whether the ripple is clearly other than white Gaussian noise.
    bool ripple_has_structure() const;
};

class FrameAnalyser
{
public:
    explicit FrameAnalyser(const Plan& plan);

    /// `centre` is as RippleAnalyser takes it.
    FrameStatistics analyse(const Sample* frame, const std::complex<float>* centre, Index length);

private:
    bool ripple_follows_frequency(const Sample* frame, Index length, double power);

    bool d_seeks_pairs;
    Index d_ripple_lag;
    Index d_phase_lag;
    RippleAnalyser d_ripple_analyser;
    NoiseColour d_noise_colour;
    std::vector<float> d_weight;
    std::vector<float> d_ripple;
};

} // namespace gr::kalman::fm
