// SPDX-License-Identifier: GPL-3.0-or-later
// A yes or no that flips once the evidence for a change sums to 1: a CUSUM test (Page, "Continuous
// inspection schemes", Biometrika, 1954). A flip is dated back to where its evidence began, by at
// most `Lag` steps.
#pragma once

#include "core/index.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::kalman::fm {

inline constexpr double decisive = 0.22; // the most that one frame can weigh: five make a decision

template <core::Index Lag>
class Cusum
{
public:
    bool on() const { return d_labels.back(); }
    bool in_doubt() const { return d_sum > 0; }

    /// The answer `Lag` steps ago, which can change no more.
    bool settled() const { return d_labels.front(); }

    void push(double evidence_for_change)
    {
        std::copy(d_labels.begin() + 1, d_labels.end(), d_labels.begin());
        std::copy(d_evidence.begin() + 1, d_evidence.end(), d_evidence.begin());
        d_evidence.back() = evidence_for_change;
        d_sum = std::max(d_sum + evidence_for_change, 0.0);
        if (d_sum >= threshold) {
            std::fill(d_labels.begin() + likeliest_start(), d_labels.end(), !on());
            d_evidence.fill(-threshold);
            d_sum = 0;
        }
    }

    /// A step at which the answer is no, whatever came before.
    void presume_off()
    {
        push(-threshold);
        d_labels.back() = false;
    }

private:
    static constexpr double threshold = 1;

    /// By maximum likelihood, for a shift of unknown size.
    core::Index likeliest_start() const
    {
        core::Index start = Lag;
        double best = 0;
        double sum = 0;
        for (core::Index k = Lag; k >= 0; --k) {
            sum += d_evidence[k];
            const double score = sum / std::sqrt(static_cast<double>(Lag + 1 - k));
            if (score > best) {
                best = score;
                start = k;
            }
        }
        return start;
    }

    std::array<bool, Lag + 1> d_labels{};
    std::array<double, Lag + 1> d_evidence{};
    double d_sum = 0;
};

} // namespace gr::kalman::fm
