// SPDX-License-Identifier: GPL-3.0-or-later
// Joins the bands' readings into one. A signal that is noncircular in itself, such as BPSK or AM
// at 0 Hz, looks like a huge imbalance in its own bands alone, and those are left out.
// The bands within a gate around their weighted medoid are averaged by their precision.
#pragma once

#include "widely_linear/image_estimator.h"

namespace gr::kalman::widely_linear {

/// The one weight that does what correcting with `first` and then with `second` does.
inline std::complex<double> in_series(std::complex<double> first, std::complex<double> second)
{
    return (first + second) / (1.0 + second * std::conj(first));
}

class BandVote
{
public:
    /// Takes what was left after correcting with `applied`, and returns the same, joined.
    Reading join(const ImageEstimator::Readings& left, std::complex<double> applied);

private:
    /// A band's recent readings, of the whole imbalance.
    struct Habit {
        std::complex<double> mean;
        double variance = 0;
        int blocks = 0;

        bool plausible() const;
    };

    const Habit* consensus() const;

    std::array<Habit, ImageEstimator::bands> d_habits{};
};

} // namespace gr::kalman::widely_linear
