// SPDX-License-Identifier: GPL-3.0-or-later
#include "multipath/tracking/path_associator.h"

namespace gr::kalman::multipath {

constexpr std::size_t most_absent = 2 * static_cast<std::size_t>(most_paths);

// These were chosen by trial on simulations.
constexpr double same_place = 0.7;      // the gate, in units of the resolution
constexpr double shift_advantage = 1.1; // in likeness, that a shift needs over none
// Any one path matches any other, so a blip of noise must not qualify. Over the absent path's
// power, the new channel and the path that is matched with it need at least these.
constexpr double least_channel_share = 0.1;
constexpr double least_path_share = 0.02;

Index PathAssociator::nearest(double delay) const
{
    Index best = -1;
    double best_gap = same_place * d_plan.resolution;
    for (Index k = 0; k < static_cast<Index>(d_absent.size()); ++k) {
        const double gap = std::abs(d_plan.centred(d_absent[k].delay - delay));
        if (gap < best_gap) {
            best = k;
            best_gap = gap;
        }
    }
    return best;
}

Index PathAssociator::claim(double delay)
{
    const Index known = nearest(delay);
    if (known < 0) {
        return d_next_id++;
    }
    const Index id = d_absent[known].id;
    d_absent.erase(d_absent.begin() + known);
    return id;
}

void PathAssociator::release(Index id, double delay, double power)
{
    if (d_absent.size() == most_absent) {
        d_absent.erase(d_absent.begin());
    }
    d_absent.push_back({ id, delay, power });
}

void PathAssociator::shift(double samples)
{
    for (Absent& path : d_absent) {
        path.delay += samples;
    }
}

void PathAssociator::align(const Delays& delays, const Vector<double>& powers)
{
    const auto likeness = [&](double samples) {
        double sum = 0;
        for (Index i = 0; i < delays.size(); ++i) {
            const Index known = nearest(delays[i] - samples);
            sum += known < 0 ? 0 : std::sqrt(std::sqrt(powers[i] * d_absent[known].power));
        }
        return sum;
    };
    double best = shift_advantage * likeness(0);
    double best_shift = 0;
    for (const Absent& path : d_absent) {
        for (Index i = 0; i < delays.size(); ++i) {
            const double samples = d_plan.centred(delays[i] - path.delay);
            const double value =
                powers.sum() > least_channel_share * path.power ? likeness(samples) : 0;
            if (value > best && powers[i] > least_path_share * path.power) {
                best = value;
                best_shift = samples;
            }
        }
    }
    shift(best_shift);
}

} // namespace gr::kalman::multipath
