// SPDX-License-Identifier: GPL-3.0-or-later
// Which lines of the spectrum to leave out: DC, and any that hold far more than the others once
// the paths are subtracted.
#pragma once

#include "multipath/plan.h"

namespace gr::kalman::multipath {

class SpurMask
{
public:
    explicit SpurMask(const Plan& plan);

    /// 1 or 0 per line.
    const Floats& keep() const { return d_keep; }
    /// The plan's weights times that, and their sum.
    const Floats& weight() const { return d_weight; }
    double total() const { return d_total; }

    /// Forgets every spur. The carrier says where DC lies.
    void restart(double carrier_cycles);

    /// Masks what stands out in this one residual, and returns whether anything did.
    bool screen(const SplitComplex& residual, double least_noise);

    /// Ends a period, after screen(): masks for the next what has stood out of late.
    /// `diffuse_share` of the residual is channel, whose spectrum is uneven too.
    void learn(double carrier_cycles, double diffuse_share);

private:
    void rebuild(double carrier_cycles, float limit);

    const Plan& d_plan;
    Floats d_keep;
    Floats d_weight;
    double d_total = 1;
    Floats d_power; // of the last residual
    double d_noise = 1;
    Floats d_usual; // recent power over the noise
};

} // namespace gr::kalman::multipath
