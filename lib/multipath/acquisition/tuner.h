// SPDX-License-Identifier: GPL-3.0-or-later
// Takes the carrier off a period, and gives its matched spectrum.
//
// A strong spur between two lines leaks into all of them, where no mask can follow. So a tone
// that outweighs any line of the signal is fitted and subtracted first.
#pragma once

#include "multipath/period_fft.h"
#include "multipath/plan.h"

namespace gr::kalman::multipath {

struct Carrier {
    double cycles = 0; ///< per period
    double turns = 0;  ///< its phase at the middle of the period
};

class Tuner
{
public:
    struct Error {
        double cycles;
        double sigma;
    };

    explicit Tuner(const Plan& plan);

    /// The period's unscaled transform, starting at `first_bin`. Valid until the next call.
    const std::complex<float>* transform(const SplitComplex& samples, Carrier carrier,
                                         Index first_bin);

    void match(const SplitComplex& samples, Carrier carrier, SplitComplex& spectrum);

    /// The carrier's error in cycles per period, from how the phase turns within one period.
    /// Takes the matched spectra of the fitted paths and of what they leave.
    Error carrier_error(const SplitComplex& fitted, const SplitComplex& residual, double noise);

private:
    void cancel_tone(Index line);
    const std::complex<float>* to_samples(const SplitComplex& spectrum);

    const Plan& d_plan;
    PeriodFft d_forward;
    PeriodFft d_inverse;
    SplitComplex d_ramp;
    SplitComplex d_samples;
    Floats d_power;
    Floats d_ones;
    Floats d_radians;    // per sample, that one cycle per period turns from the middle
    double d_spur_share; // of a period's energy, in one line
};

} // namespace gr::kalman::multipath
