// SPDX-License-Identifier: GPL-3.0-or-later
#include "multipath/report.h"

#include "core/vector_math.h"
#include "multipath/paper/readout.h"
#include "multipath/tracking/tracker.h"

namespace gr::kalman::multipath {
namespace {

using core::pi;
using core::square;

constexpr double rice_limit = 1e4;

double within_period(const Plan& plan, double delay)
{
    const auto period = static_cast<double>(plan.period);
    const double wrapped = delay - period * std::floor(delay / period);
    return wrapped < period ? wrapped : 0;
}

/// The steady part of the strongest path, by the moments of its power, over all the rest.
double rice_factor(const PathSet& paths)
{
    const FadingMeans& means = paths.fading().means(paths.strongest());
    const double steady = std::sqrt(std::max(2 * square(means.power) - means.squared_power, 0.0));
    const double rest = std::max(paths.fading().mean_power() - steady, steady / rice_limit);
    return std::max(steady / rest, 1 / rice_limit);
}

} // namespace

void describe_paths(const Plan& plan, const Tracker& tracker, std::vector<PathReport>& paths)
{
    const PathSet& set = tracker.paths();
    const Gains gains = set.fading().gains();
    const Complex carrier = std::polar(1.0, 2 * pi * tracker.carrier().turns);
    for (Index i = 0; i < set.size(); ++i) {
        const Complex gain = gains[i] / plan.amplitude;
        const double variance = set.gain_variance(i) / square(plan.amplitude);
        const Readout readout = read_out(gain, variance, PhaseMean::circular);
        paths.push_back({ set.id(i), set.slot(i), gain * carrier,
                          within_period(plan, set.timing().delay(i)),
                          std::sqrt(set.timing().covariance(i, i)), std::sqrt(variance),
                          readout.envelope, std::sqrt(readout.envelope_variance), readout.phase,
                          std::sqrt(readout.phase_variance),
                          10 * std::log10(set.fading().means(i).power / square(plan.amplitude)) });
    }
}

ChannelReport describe_channel(const Plan& plan, const Tracker& tracker)
{
    const PathSet& set = tracker.paths();
    const double power = set.fading().mean_power();
    const double first = set.timing().delays().minCoeff();
    double delay = 0;
    double squared_delay = 0;
    double doppler = 0;
    double squared_doppler = 0;
    for (Index i = 0; i < set.size(); ++i) {
        const FadingMeans& means = set.fading().means(i);
        delay += (set.timing().delay(i) - first) * means.power / power;
        squared_delay += square(set.timing().delay(i) - first) * means.power / power;
        doppler += means.turning / power;
        squared_doppler += means.change / power;
    }
    const auto spread = [](double squared, double mean) {
        return std::sqrt(std::max(squared - square(mean), 0.0));
    };
    const double periods_per_s = plan.sample_rate / static_cast<double>(plan.period);

    ChannelReport report;
    report.noise_power = tracker.floor().noise();
    report.snr_db = 10 * std::log10(power / report.noise_power);
    report.carrier_hz = tracker.carrier().cycles * periods_per_s;
    report.carrier_phase = 2 * pi * tracker.carrier().turns;
    report.clock_ppm = 1e6 * set.drift() / static_cast<double>(plan.period);
    report.start = within_period(plan, first);
    report.mean_delay_s = delay / plan.sample_rate;
    report.delay_spread_s = spread(squared_delay, delay) / plan.sample_rate;
    report.doppler_spread_hz = spread(squared_doppler, doppler) / (2 * pi) * periods_per_s;
    report.rice_factor_db = 10 * std::log10(rice_factor(set));
    report.response_start = within_period(plan, std::round(tracker.origin()));
    return report;
}

} // namespace gr::kalman::multipath
