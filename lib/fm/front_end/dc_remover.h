// SPDX-License-Identifier: GPL-3.0-or-later
// Takes a radio's DC spur out of the channel, and leaves a carrier at the same frequency in.
//
// Model: with the channel turned so that the spur stands still, FM is a circle about the spur. The
// spur is that circle's centre, and not the mean, which holds the signal's own line at 0 Hz. A
// Kalman filter in information form follows it, from a fit to the latest frames.
//
// A silent carrier near the centre gives the same fits, until it speaks or drifts. So once a centre
// has been upset, the next is on probation, and the last proven spur is subtracted meanwhile. It
// is trusted at once only if it is smaller, or if the channel is idle. Speech also drags the fits
// off a carrier at the very centre, and that drift refutes a centre which seemed proven.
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

    explicit DcRemover(double independent_share) : d_independent_share(independent_share) {}

    bool stands_still(const CircleMoments& window) const;
    bool is_pausing_carrier(const CircleMoments& window) const;
    bool rests_on_circle(const CircleMoments& window, bool is_still);
    bool is_resting_carrier(const CircleMoments& window) const;
    void absorb(const CentreBelief& fit, double share_kept);
    void learn_from_idle(const CentreBelief& fit);
    void learn_from_circle(const CentreBelief& fit, const CircleMoments& window);
    void distrust();
    void check_against_drift(std::complex<double> fitted);
    std::complex<double> known_spur() const;

    double d_independent_share;                       // of the samples
    std::array<CircleSums, window_frames> d_frames{}; // the newest is last
    CentreBelief d_candidate;
    bool d_is_trusted = true; // the candidate is subtracted
    std::complex<double> d_proven_spur;
    Index d_candidate_frames = 0;
    CircleSums d_drift; // of the latest fits' centres
    Index d_upset_frames = 0;
    Index d_moving_frames = 0;
    Index d_resting_frames = 0;
    double d_circle_power = 0;  // the squared radius about the trusted candidate
    std::complex<double> d_dot; // where a carrier last rested, while no spur was known
    bool d_has_idled = false;
    bool d_is_starting = true;
    double d_carrier_power = 0; // about the spur, in the latest window that did not stand still
};

} // namespace gr::kalman::fm
