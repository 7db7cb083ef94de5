// SPDX-License-Identifier: GPL-3.0-or-later
#include "widely_linear/decision_directed_loop.h"

#include <algorithm>

namespace gr::kalman::widely_linear {
namespace {

// These were chosen by trial on simulations. Samples and symbols are of unit power.
constexpr double absurd_power = 100;
constexpr double absurd_symbol = 5;
constexpr double soft_decision_slope = 0.8; // of the clipped line that stands in for tanh

bool present(const TapFilter::Output& output)
{
    return output.power > 0 && std::isfinite(output.power);
}

std::optional<double> soft_symbol(const TapFilter::Output& output)
{
    if (present(output) && std::abs(output.symbol) < absurd_symbol) {
        return output.symbol;
    }
    return std::nullopt;
}

} // namespace

void DecisionDirectedLoop::restart(double scale, double rate_prior, int length)
{
    d_filter.restart(rate_prior);
    d_tally = {};
    d_scale = scale;
    d_length = length;
}

void DecisionDirectedLoop::learn(Window window, double known, double process_noise)
{
    const auto output = d_filter.apply(window, d_scale);
    if (present(output) && output.power < absurd_power) {
        const double error = known - output.symbol;
        const double certainty = 1 / d_filter.update(error);
        // Each output is a forecast, made before its symbol is seen. On noise their agreement
        // with the training, over its own spread, is therefore a standard normal number.
        const double forecast = certainty * output.symbol;
        d_tally.agreement += known * forecast;
        d_tally.spread += forecast * forecast;
        d_tally.cost += certainty * error * error;
        d_tally.coherence = d_filter.correlate(known);
        if (2 * d_tally.learnt >= d_length) {
            d_tally.late_error += error * error;
            ++d_tally.late;
        }
    }
    ++d_tally.learnt;
    d_filter.advance(known);
    d_filter.diffuse(process_noise);
}

double DecisionDirectedLoop::rewind()
{
    d_filter.jump(-d_length);
    d_monitor.restart(d_tally.late > 0 ? d_tally.late_error / d_tally.late : 1);
    return d_tally.spread > 0 ? d_tally.agreement / std::sqrt(d_tally.spread) : 0;
}

std::optional<double> DecisionDirectedLoop::replay(Window window, double known)
{
    const auto output = d_filter.apply(window, d_scale);
    d_filter.advance(known);
    return soft_symbol(output);
}

std::optional<double> DecisionDirectedLoop::follow(Window window, std::optional<double> known,
                                                   double process_noise)
{
    const auto output = d_filter.apply(window, d_scale);
    if (present(output)) {
        d_scale *= d_monitor.watch_level(output.power, output.forward);
    }
    const auto symbol = soft_symbol(output);
    double belief = known.value_or(0);
    if (symbol) {
        // Near tanh(symbol / variance), the symbol's mean: a doubtful decision misleads less.
        belief = known.value_or(
            std::clamp(soft_decision_slope * *symbol / d_monitor.variance(), -1.0, 1.0));
        d_filter.update(std::clamp(belief - *symbol, -1.0, 1.0));
        const double decision = known.value_or(std::copysign(1.0, *symbol));
        const double error = std::clamp(decision - *symbol, -1.0, 1.0);
        d_monitor.watch_decision(decision, error, output.forward);
        if (d_tally.scoring) {
            d_tally.cost += error * error;
            d_tally.coherence = d_filter.correlate(decision);
        }
    }
    d_filter.advance(belief);
    d_filter.diffuse(process_noise);
    return symbol;
}

} // namespace gr::kalman::widely_linear
