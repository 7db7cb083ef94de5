// SPDX-License-Identifier: GPL-3.0-or-later
#include "multipath/tracking/fading.h"

#include "core/vector_math.h"

namespace gr::kalman::multipath {

using core::square;

// A value that its comment does not derive was chosen by trial on simulations.

constexpr double doppler_learning_periods = 16; // until then a gain is predicted in a straight line
constexpr double calm_noise_rise = 2;           // at most 3 dB a period

// A slope whose power exceeds the usual by this ratio, 13 dB, is an outlier.
constexpr double outsized_slope_ratio = 20;
constexpr double slope_learning_periods = 4;

// The carrier loop's gain is carrier_gain_periods over the periods since the last step, at most 1.
constexpr double carrier_gain_periods = 3;
constexpr double carrier_memory_periods = 1000;
// A step is a common turning whose square passes this, plus the ratio times the fading's own.
constexpr double least_step_rad2 = 1e-3; // 1.8 degrees a period
constexpr double step_ratio = 50;

Fading::Fading(const Plan& plan) : d_average_periods(plan.average_periods) {}

double Fading::mean_power() const
{
    double sum = 0;
    for (const Path& path : d_paths) {
        sum += path.means.power;
    }
    return sum;
}

void Fading::clear()
{
    d_filter.clear();
    d_paths.clear();
    d_carrier_periods = 0;
    d_calm_noise = std::numeric_limits<double>::infinity();
}

void Fading::append()
{
    d_filter.append();
    d_paths.emplace_back();
}

void Fading::remove(Index path)
{
    d_filter.remove(path);
    d_paths.erase(d_paths.begin() + path);
}

void Fading::restart(Index path, double power, double change_power)
{
    d_filter.zero(path);
    d_filter.disturb(path, std::sqrt(power), 0);
    d_filter.disturb(path, 0, std::sqrt(change_power));
    d_paths[path].bank.restart(power, change_power);
}

void Fading::advance()
{
    for (Index i = 0; i < paths(); ++i) {
        const FadingMeans& own = means(i);
        const double omega_squared = own.periods > doppler_learning_periods
                                         ? std::clamp(own.change / own.power, 0.0, 1.0)
                                         : 0;
        d_filter.advance(i, omega_squared);
        d_paths[i].bank.advance(omega_squared);
    }
}

double Fading::drive(Index path) const
{
    return means(path).periods > 1 ? d_paths[path].bank.drive() * std::sqrt(d_calm_noise) : 0;
}

double Fading::nis(const PathFit& fit, const Gains& measured, double noise) const
{
    double sum = 0;
    for (Index i = 0; i < paths(); ++i) {
        sum += std::norm(measured[i] - d_filter.level(i)) /
               (variance(i) + square(drive(i)) + noise * fit.inflation(i));
    }
    return sum;
}

void Fading::measure(const PathFit& fit, const PathFit::Solution& solution, double noise)
{
    d_calm_noise = std::min(noise, calm_noise_rise * d_calm_noise);
    for (Index i = 0; i < paths(); ++i) {
        // The bank sees the period first, so that the filter follows a jump at once.
        d_paths[i].bank.measure(solution.gain[i], noise * fit.inflation(i), d_calm_noise);
        d_filter.disturb(i, drive(i), drive(i));
    }
    d_information = fit.gram() * (1 / noise);
    d_filter.measure(d_information,
                     (solution.correlation - fit.gram().lazyProduct(gains())) * (1 / noise));
}

void Fading::coast()
{
    for (Index i = 0; i < paths(); ++i) {
        d_filter.disturb(i, drive(i), drive(i));
    }
}

/// A jump in a gain is neither Doppler nor carrier, and shows as one outsized slope.
Complex Fading::plausible_slope(Index path) const
{
    const Complex slope = d_filter.slope(path);
    const double most =
        outsized_slope_ratio * (d_paths[path].past_change[1] + std::max(means(path).change, 0.0));
    const bool outsized = means(path).periods > slope_learning_periods && std::norm(slope) > most;
    return outsized ? slope * std::sqrt(most / std::norm(slope)) : slope;
}

double Fading::shed_turning()
{
    Complex step = 0;
    double power = 0;
    double usual_change = 0;
    for (Index i = 0; i < paths(); ++i) {
        usual_change += std::max(means(i).change, 0.0);
        step += std::conj(d_filter.level(i) - plausible_slope(i)) * d_filter.level(i);
        power += std::norm(d_filter.level(i));
    }
    // The phase races through a fade, and says little there.
    const double trust = power > 0 ? power / std::max(power, mean_power()) : 0;
    const double turning = trust * std::arg(step);
    const bool retuned =
        (square(turning) - least_step_rad2) * mean_power() > step_ratio * usual_change;
    d_carrier_periods = retuned ? 0 : std::min(d_carrier_periods + 1, carrier_memory_periods);
    const double radians = turning / std::max(d_carrier_periods / carrier_gain_periods, 1.0);
    const Complex turn = std::polar(1.0, radians);
    for (Index i = 0; i < paths(); ++i) {
        d_filter.slope(i) = d_filter.level(i) - (d_filter.level(i) - d_filter.slope(i)) * turn;
        d_paths[i].bank.turn_past(turn);
        update_means(i);
    }
    return radians / (2 * core::pi);
}

void Fading::update_means(Index path)
{
    FadingMeans& own = d_paths[path].means;
    const Complex gain = d_filter.level(path);
    const Complex slope = plausible_slope(path);
    auto& past = d_paths[path].past_change;
    past = { std::norm(d_filter.slope(path)), past[0] };
    const double power = std::norm(gain) + 1e-60;
    const double noisy = std::min(d_filter.slope_variance(path), outsized_slope_ratio * past[1]);
    const double change = own.periods > 1 ? std::norm(slope) - noisy : 0;
    // The first periods are the least certain, so later ones weigh more.
    own.periods += 1;
    const double weight = std::max(2 / (own.periods + 1), 1 / d_average_periods);
    own.power += weight * (power - own.power);
    own.squared_power += weight * (square(power) - own.squared_power);
    own.change += weight * (change - own.change);
    own.turning += weight * ((std::conj(gain) * slope).imag() - own.turning);
}

} // namespace gr::kalman::multipath
