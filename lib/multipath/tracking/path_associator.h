// SPDX-License-Identifier: GPL-3.0-or-later
// Names the paths. One that returns after a fade, a gap or lost samples gets its old name back.
// The association is by nearest neighbour in delay, within a gate.
#pragma once

#include "multipath/matrices.h"
#include "multipath/plan.h"

namespace gr::kalman::multipath {

class PathAssociator
{
public:
    explicit PathAssociator(const Plan& plan) : d_plan(plan) {}

    /// The id of the absent path at this delay, or a new one.
    Index claim(double delay);
    /// Remembers a path that has gone.
    void release(Index id, double delay, double power);
    void shift(double samples);
    /// After a loss, shifts the absent paths to where they best match those just found.
    void align(const Delays& delays, const Vector<double>& powers);
    void forget() { d_absent.clear(); }

private:
    struct Absent {
        Index id;
        double delay;
        double power;
    };
    /// Its place in d_absent, or -1.
    Index nearest(double delay) const;

    const Plan& d_plan;
    std::vector<Absent> d_absent;
    Index d_next_id = 0;
};

} // namespace gr::kalman::multipath
