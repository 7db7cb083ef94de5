// SPDX-License-Identifier: GPL-3.0-or-later
// Takes a radio's DC spur out of the channel, and leaves a carrier at the same frequency in.
//
// The spur is the running mean, seen at minus the tuning offset. A plain notch would also
// remove the carrier of an FM signal tuned exactly, as simulated ones are. Higher moments
// tell the two apart: signals and noise scatter evenly about a spur, but an FM signal lies
// on an arc through its own mean, stretched one way and bent.
#pragma once

#include "fm/streams.h"

namespace gr::kalman::fm {

class DcRemover
{
public:
    explicit DcRemover(const Plan& plan);

    void set_offset_hz(double offset_hz);

    /// Learns from one frame and corrects it in place.
    void clean(Sample* frame, Index length);

private:
    /// Running sums over z, the channel turned so that the spur stands still.
    struct Moments {
        double weight = 0;
        std::complex<double> first;  // z
        double power = 0;            // |z|^2
        std::complex<double> second; // z^2
        std::complex<double> third;  // |z|^2 z
        double fourth = 0;           // |z - mean|^4
        double sixth = 0;            // |z - mean|^6
    };

    void learn(const Sample* frame, Index length);
    bool mean_is_carrier() const;

    std::vector<std::complex<double>> d_turned;
    double d_rate_hz;
    bool d_in_channel = false;
    std::complex<double> d_step;
    std::complex<double> d_rotation = 1;
    Moments d_sums;
};

} // namespace gr::kalman::fm
