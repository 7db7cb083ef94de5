// SPDX-License-Identifier: GPL-3.0-or-later
#include "doa/tracker.h"

#include <cmath>

namespace gr::kalman::doa {

Tracker::Tracker(const Plan& plan)
    : d_plan(plan), d_block(plan.array.elements(), plan.block), d_manager(plan)
{
}

void Tracker::set_heading_deg(std::optional<double> heading_deg)
{
    d_plan.heading_deg = checked_heading_deg(heading_deg);
}

Index Tracker::feed(const Channels& input, Index first, Index count)
{
    if (d_done) {
        d_block.clear();
        d_done = false;
    }
    return d_block.append(input, first, count);
}

void Tracker::end_block()
{
    d_done = true;
    BlockData data;
    data.snapshots = static_cast<double>(d_block.measure(data.covariance)) / d_plan.oversampling;
    if (d_retuned) {
        d_manager.drop_all();
        d_retuned = false;
    } else if (data.snapshots < 2 * static_cast<double>(d_plan.array.elements())) {
        d_manager.coast();
    } else {
        d_manager.update(data);
    }

    const ImmFilter& filter = d_manager.filter();
    const Measured state = filter.measured();
    d_tracks.clear();
    for (Index p = 0; p < filter.tracks(); ++p) {
        const Identity& identity = d_manager.identities()[p];
        double bearing_deg = d_plan.array.reported(state[p]) / degree;
        double rate = (d_plan.array.behind(state[p]) ? -1 : 1) * filter.rate(p) / degree;
        if (d_plan.heading_deg) {
            bearing_deg = std::fmod(*d_plan.heading_deg - bearing_deg + 720, 360);
            rate = -rate;
        }
        const double variance_deg2 = std::max(filter.variance(p), 1e-20) / core::square(degree) +
                                     core::square(d_plan.systematic_deg);
        d_tracks.push_back(
            { identity.id, identity.slot, bearing_deg, std::min(std::sqrt(variance_deg2), 179.0),
              rate * d_plan.sample_rate / d_plan.block, 10 * std::log10(identity.power) });
    }
}

void Tracker::signal(Index track, std::complex<float>* out) const
{
    // The load bounds the noise gain while tracks cross, and leaves other nulls deep.
    const ImmFilter& filter = d_manager.filter();
    const Matrix A = d_plan.array.steering(filter.measured().head(filter.tracks()));
    const double load = 1e-4 * static_cast<double>(A.rows());
    d_block.combine(product(inverse(adjoint_product(A, A), load), A.adjoint()), track, out);
}

} // namespace gr::kalman::doa
