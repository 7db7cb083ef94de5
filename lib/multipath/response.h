// SPDX-License-Identifier: GPL-3.0-or-later
// The impulse response: the paths, plus the diffuse remainder that a Wiener filter draws from
// their residual. Convolved with the reference, it gives the period without noise. Outside the
// reference's band nothing is known, so it rolls off there, which keeps each path's pulse short.
#pragma once

#include "multipath/tracking/tracker.h"

namespace gr::kalman::multipath {

class Response
{
public:
    explicit Response(const Plan& plan);

    /// Writes plan.window taps, a sample apart, from the whole delay nearest the window's origin.
    void write(const Tracker& tracker, std::complex<float>* taps);

private:
    const Plan& d_plan;
    Index d_lead; // lines below the band
    Floats d_taper;
    SplitComplex d_spectrum;
    SplitComplex d_ramp;
    SplitComplex d_turn; // per tap, for the transform's starting below the centre
    PeriodFft d_inverse;
};

} // namespace gr::kalman::multipath
