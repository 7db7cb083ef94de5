// SPDX-License-Identifier: GPL-3.0-or-later
// The channel just before a frame, from the synchroniser's taps or else from the first pilots.
#pragma once

#include "ofdm/frame.h"

namespace gr::kalman::ofdm {

class FirstTaps
{
public:
    explicit FirstTaps(const CarrierPlan& plan);

    /// `taps` has fft_len values; zeros and NaN are interpolated. False if none is usable.
    bool take(const Complex* taps);
    /// `bins` is a frame of `symbols` rows. False if its start has no pilots.
    bool take_pilots(const Complex* bins, Index symbols);

    /// By lane, scaled to unit power.
    const SplitComplex& values() const { return d_values; }
    /// The root mean square that was divided out.
    float amplitude() const { return d_amplitude; }
    /// The centre of the delay profile, as a fraction of the FFT.
    float mean_delay() const { return d_mean_delay; }

private:
    bool normalise();
    void find_mean_delay();
    void interpolate();

    const CarrierPlan& d_plan;
    std::vector<std::complex<double>> d_raw; ///< by lane; 0 is unknown
    std::vector<Index> d_known;
    SplitComplex d_values;
    float d_amplitude = 0;
    float d_mean_delay = 0;
};

/// The channel's turn per symbol, mostly carrier offset, as the first pilots show it.
struct PhaseRate {
    float rad = 0;
    float variance = 0.01F;
};
PhaseRate first_phase_rate(const Frame& frame, const SplitComplex& taps, Cells& scratch);

} // namespace gr::kalman::ofdm
