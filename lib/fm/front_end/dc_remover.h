// SPDX-License-Identifier: GPL-3.0-or-later
// Takes a radio's DC spur out of the channel, and leaves a carrier at the same frequency in.
//
// Model: with the channel turned so that the spur stands still, FM is a circle about the spur. The
// spur is that circle's centre, and not the mean, which holds the signal's own line at 0 Hz. A
// Kalman filter in information form follows it, from a fit to the latest frames. The spur can jump,
// as with the radio's gain: fits that contradict the filter go to a second one, which takes over
// once they have agreed with each other.
#pragma once

#include "fm/front_end/circle_fit.h"
#include "fm/streams.h"

namespace gr::kalman::fm {

class DcRemover
{
public:
    explicit DcRemover(const Plan& plan);

    /// Learns from one frame and corrects it in place. `centre` is the phase of the input's centre
    /// at each sample.
    void clean(Sample* frame, const std::complex<float>* centre, Index length);

private:
    static constexpr int window_frames = 3;

    bool stands_still(const CircleMoments& window) const;
    bool is_pausing_carrier(const CircleMoments& window) const;
    void learn(const CentreBelief& fit, int patience);
    std::complex<double> known_spur() const;

    double d_independent_share;                       // of the samples
    std::array<CircleSums, window_frames> d_frames{}; // the newest is last
    CentreBelief d_spur;
    CentreBelief d_rival;
    int d_rival_frames = 0;
    double d_carrier_power = 0; // about the spur, in the latest window that did not stand still
};

} // namespace gr::kalman::fm
