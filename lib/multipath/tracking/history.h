// SPDX-License-Identifier: GPL-3.0-or-later
// The last few periods, each scaled to unit noise, and the sum of their residuals' profiles.
#pragma once

#include "multipath/tracking/path_detector.h"

namespace gr::kalman::multipath {

class History
{
public:
    History(const Plan& plan, Index cells);

    Index size() const { return d_size; }
    bool full() const { return d_size == static_cast<Index>(d_entries.size()); }
    const Floats& sum() const { return d_sum; }

    void clear();
    void add(const SplitComplex& spectrum, const Floats& profile, double noise, Index age);
    /// The periods as if they had all come at this age, given the drift in samples per period.
    PathDetector::Looks aligned(Index age, double drift);

private:
    struct Entry {
        SplitComplex spectrum;
        double noise;
        Index age;
    };

    const Plan& d_plan;
    Index d_size = 0;
    std::vector<Entry> d_entries;
    std::vector<SplitComplex> d_aligned;
    SplitComplex d_ramp;
    Floats d_sum;
};

} // namespace gr::kalman::multipath
