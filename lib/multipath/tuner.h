// SPDX-License-Identifier: GPL-3.0-or-later
// Takes the carrier off a period, and gives its matched spectrum.
#pragma once

#include "core/fft.h"
#include "multipath/plan.h"

namespace gr::kalman::multipath {

struct Carrier {
    double cycles = 0; ///< per period
    double turns = 0;  ///< its phase at the middle of the period
};

class Tuner
{
public:
    explicit Tuner(const Plan& plan);

    /// The period's unscaled transform, starting at `first_bin`. Valid until the next call.
    const std::complex<float>* transform(const Bins& samples, Carrier carrier, Index first_bin);

    void match(const Bins& samples, Carrier carrier, Bins& spectrum);

    /// The carrier's error in cycles per period, from how the phase turns within one period.
    /// Takes the matched spectra of the fitted paths and of what they leave.
    double carrier_error(const Bins& fitted, const Bins& residual, double noise);

private:
    const std::complex<float>* to_samples(const Bins& spectrum);

    const Plan& d_plan;
    core::Fft d_forward;
    core::Fft d_inverse;
    Bins d_ramp;
};

} // namespace gr::kalman::multipath
