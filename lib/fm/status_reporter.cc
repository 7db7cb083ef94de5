// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/status_reporter.h"

#include "core/vector_math.h"

#include <cmath>
#include <limits>

namespace gr::kalman::fm {

StatusReporter::StatusReporter(const Plan& plan)
    : d_interval(std::llround(plan.rate_hz / 10)), d_frame_length(plan.frame_length)
{
}

void StatusReporter::advance(const StreamBuffer<Estimate>& estimates, const Identities& identities,
                             Index last, std::deque<Report>& reports)
{
    while (d_report.last < last) {
        const Estimate* estimate = &estimates[d_report.last];
        const PerSlot<bool> present{ estimate->levels.present(0), estimate->levels.present(1) };
        if (present != d_report.present || d_report.last - d_report.first == d_interval) {
            flush(identities, reports);
            d_report.present = present;
        }
        const Index end = std::min(last, d_report.first + d_interval);
        Sums sums = d_sums; // a copy can stay in registers
        Index n = d_report.last;
        for (; n < end && estimate->levels.present(0) == present[0] &&
               estimate->levels.present(1) == present[1];
             ++n, ++estimate) {
            for (int slot = 0; slot < max_transmitters; ++slot) {
                sums.power[slot] += core::square(estimate->levels.amplitude[slot]);
                sums.frequency_hz[slot] += estimate->frequency_hz[slot] + estimate->tuning_hz;
            }
            sums.noise_power += 2 * estimate->levels.noise_variance;
        }
        d_sums = sums;
        d_report.last = n;
    }
}

void StatusReporter::flush(const Identities& identities, std::deque<Report>& reports)
{
    const auto count = static_cast<double>(d_report.last - d_report.first);
    if (count == 0) {
        return;
    }
    for (int slot = 0; slot < max_transmitters; ++slot) {
        const auto if_present = [&](double value) {
            return d_report.present[slot] ? value : std::numeric_limits<double>::quiet_NaN();
        };
        d_report.power_db[slot] = if_present(10 * std::log10(d_sums.power[slot] / count));
        d_report.offset_hz[slot] = if_present(d_sums.frequency_hz[slot] / count);
        d_report.cnr_db[slot] =
            if_present(10 * std::log10(d_sums.power[slot] / d_sums.noise_power));
        const bool known = d_report.present[slot] && last_frame() >= 0;
        d_report.identity[slot] = known ? identities[last_frame()][slot] : Identity{};
    }
    reports.push_back(d_report);
    d_report.first = d_report.last;
    d_sums = {};
}

} // namespace gr::kalman::fm
