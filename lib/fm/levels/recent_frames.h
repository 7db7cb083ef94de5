// SPDX-License-Identifier: GPL-3.0-or-later
// Weights for running means over the latest quarter of a second of one transmission.
#pragma once

#include <algorithm>

namespace gr::kalman::fm {

class RecentFrames
{
public:
    /// Takes each frame's power, before that frame's values.
    void advance(double power)
    {
        const bool is_new = power > key_up_ratio * d_power || power < key_down_ratio * d_power;
        // A key-up's frame has ripple of its own, so the next one replaces it.
        d_count = is_new ? 0 : share_kept * d_count + 1;
        follow(d_power, power);
    }

    void follow(double& mean, double value) const
    {
        mean += (value - mean) / std::max(d_count, 1.0);
    }

    double count() const { return d_count; }

private:
    static constexpr double share_kept = 0.97;     // per frame
    static constexpr double key_up_ratio = 4;      // a beat peaks at twice its mean
    static constexpr double key_down_ratio = 0.01; // and is seldom this deep in its null

    double d_count = 0;
    double d_power = 0;
};

} // namespace gr::kalman::fm
