// SPDX-License-Identifier: GPL-3.0-or-later
#include "widely_linear/lock_monitor.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::kalman::widely_linear {
namespace {

// A value that its comment does not derive was chosen by trial on simulations.

// The lock test, on the running mean square of the decision errors.
constexpr int memory_symbols = 256;
constexpr double least_variance = 1e-12;
constexpr int training_worth_symbols = 16;
// Gaussian noise at its best scale is 1 - 2 / pi = 0.36 from its own sign.
constexpr double noise_variance = 0.33;
// A weak signal comes near that too, so it is only given up once it has clearly got worse.
constexpr double least_rise = 0.14;
// With feedback, decisions can predict one another perfectly and ignore the samples.
constexpr double least_support = 0.35;

// The test for a step of gain: several spans in a row, each 4.8 dB from the usual power.
constexpr int span_symbols = 16;
constexpr int spans_to_confirm = 3;
constexpr double odd_power_ratio = 3;
// A fall in level is more often the end of a burst than a change of gain. The next symbols tell.
constexpr int probation_symbols = 64;
// Their mean squared error fails if it passes both this and the ratio times what it was before.
constexpr double least_failing_variance = 0.2;
constexpr double failing_variance_ratio = 1.5;

} // namespace

void LockMonitor::restart(double variance)
{
    *this = {};
    d_variance = std::clamp(variance, least_variance, 1.0);
    d_decisions = training_worth_symbols;
}

// A gain step moves the power before and after the taps alike. An interferer that comes or goes
// moves only the first, and a run of unlucky symbols mostly the second.
double LockMonitor::watch_level(double input_power, double forward)
{
    d_span.input += input_power / span_symbols;
    d_span.forward += forward * forward / span_symbols;
    if (++d_span_symbols < span_symbols) {
        return 1;
    }
    const Powers span = std::exchange(d_span, {});
    d_span_symbols = 0;
    const double input_ratio = span.input / d_usual.input;
    const double forward_ratio = span.forward / d_usual.forward;
    const bool stronger = std::min(input_ratio, forward_ratio) > odd_power_ratio;
    const bool weaker = std::max(input_ratio, forward_ratio) < 1 / odd_power_ratio;
    if (d_usual_spans == 0 || !(stronger || weaker)) {
        d_usual_spans = std::min(d_usual_spans + 1, memory_symbols / span_symbols);
        d_usual.input += (span.input - d_usual.input) / d_usual_spans;
        d_usual.forward += (span.forward - d_usual.forward) / d_usual_spans;
        d_odd_spans = 0;
        return 1;
    }
    if (d_odd_spans == 0) {
        d_variance_before = d_variance;
    }
    d_odd_spans = stronger ? std::max(d_odd_spans, 0) + 1 : std::min(d_odd_spans, 0) - 1;
    if (std::abs(d_odd_spans) < spans_to_confirm) {
        return 1;
    }
    d_odd_spans = 0;
    d_probation = { probation_symbols,
                    std::max(failing_variance_ratio * d_variance_before, least_failing_variance) };
    return 1 / std::sqrt(input_ratio);
}

void LockMonitor::watch_decision(double decision, double error, double forward)
{
    d_decisions = std::min(d_decisions + 1, memory_symbols);
    d_variance += (error * error + least_variance - d_variance) / d_decisions;
    d_support += (decision * forward - d_support) / d_decisions;
    if (d_decisions >= probation_symbols) {
        d_best_variance = std::min(d_best_variance, d_variance);
    }
    if (d_probation.symbols > 0) {
        d_probation.allowance -= error * error / probation_symbols;
        --d_probation.symbols;
    }
}

bool LockMonitor::lost() const
{
    const bool failed_probation = d_probation.allowance < 0;
    const bool like_noise = d_variance > std::max(noise_variance, d_best_variance + least_rise);
    const bool self_sustained = d_support < least_support;
    return failed_probation || (d_decisions == memory_symbols && (like_noise || self_sustained));
}

} // namespace gr::kalman::widely_linear
