// SPDX-License-Identifier: GPL-3.0-or-later
#include "multipath/tracking/history.h"

#include <cmath>

namespace gr::kalman::multipath {

constexpr std::size_t most_looks = 32;

History::History(const Plan& plan, Index cells)
    : d_plan(plan),
      d_entries(most_looks, { SplitComplex(plan.bins), 1, 0 }),
      d_aligned(most_looks, SplitComplex(plan.bins)),
      d_ramp(plan.bins),
      d_sum(cells)
{
}

void History::clear()
{
    d_size = 0;
    std::fill(d_sum.begin(), d_sum.end(), 0.0F);
}

void History::add(const SplitComplex& spectrum, const Floats& profile, double noise, Index age)
{
    Entry& entry = d_entries[d_size++];
    entry.spectrum = spectrum;
    entry.noise = noise;
    entry.age = age;
    accumulate(static_cast<float>(1 / noise), profile, d_sum);
}

PathDetector::Looks History::aligned(Index age, double drift)
{
    for (Index look = 0; look < d_size; ++look) {
        const Entry& entry = d_entries[look];
        const double later = drift * static_cast<double>(age - entry.age);
        fill_ramp(0, -later / static_cast<double>(d_plan.period), d_ramp);
        const auto scale = static_cast<float>(1 / std::sqrt(entry.noise));
        for (Index n = 0; n < d_ramp.size(); ++n) {
            d_aligned[look].set(n, scale * entry.spectrum[n] * d_ramp[n]);
        }
    }
    return { d_aligned.data(), d_size };
}

} // namespace gr::kalman::multipath
