// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/paper/ar_estimator.h"

#include "core/checks.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::kalman::ofdm {
namespace {

using Value = ArEstimator::Value;

constexpr int copies_searched = 8;
constexpr double forgetting = 0.98;
constexpr int refit_interval = 32;

/// Larger values would overflow the blocks' single precision.
bool is_usable(Value value) { return std::norm(value) < 1e30; }

const ofdm_ar_estimator_settings& checked(const ofdm_ar_estimator_settings& settings)
{
    core::require_range("carriers", settings.carriers, 1, 8192);
    core::require_range("order", settings.order, 1, max_ar_order);
    core::require_range("process_noise", settings.process_noise.value_or(0), 0, 1e20);
    core::require_range("training", settings.training.value_or(1), 1, 2e9);
    if (settings.method == "known" || !settings.coefficients.empty()) {
        core::require_range("the number of coefficients",
                            static_cast<double>(settings.coefficients.size()), settings.order,
                            settings.order, "the order; the method 'known' needs them");
    }
    for (const double coefficient : settings.coefficients) {
        core::require_range("a value in coefficients", coefficient, -1e3, 1e3);
    }
    for (const Value point : settings.constellation) {
        core::require_range("the size of a point in constellation", std::abs(point), 0, 1e6);
    }
    if (settings.training && settings.constellation.empty()) {
        throw std::invalid_argument("training is " + std::to_string(*settings.training) +
                                    ", so a constellation must be given to decide the rest");
    }
    return settings;
}

} // namespace

ArEstimator::ArEstimator(const ofdm_ar_estimator_settings& settings)
    : d_settings(checked(settings)),
      d_method(static_cast<ArMethod>(core::require_choice(
          "method", settings.method, { "known", "hoyw", "ekf", "soekf", "ukf", "qkf", "ckf" }))),
      d_measured(settings.carriers + 1, NAN),
      d_precision(d_measured.size())
{
    set_noise_power(settings.noise_power);
    std::copy(settings.coefficients.begin(), settings.coefficients.end(), d_start.begin());
    const std::vector<ArFilters> filters((carriers() + 1) / 2, ArFilters(d_method, order()));
    d_copies.assign(settings.process_noise ? 1 : copies_searched, { filters });
    d_result.prediction.resize(carriers());
    d_result.estimate.resize(carriers());
    d_result.variance.resize(carriers());
    d_result.symbols.resize(carriers());
    restart();
}

void ArEstimator::set_noise_power(double noise_power)
{
    d_settings.noise_power = core::require_range("noise_power", noise_power, 1e-30, 1e20);
}

void ArEstimator::restart()
{
    d_steps = 0;
    d_power = d_power_weight = 0;
    d_model = d_start;
    d_best = static_cast<int>(d_copies.size()) - 1;
    start_filters();
    if (d_method == ArMethod::hoyw) {
        d_yule_walker.emplace(static_cast<int>(d_measured.size()), order());
    }
}

void ArEstimator::start_filters()
{
    for (Copy& copy : d_copies) {
        copy.recent_error = 0;
        for (ArFilters& filters : copy.filters) {
            for (int lane = 0; lane < lanes; ++lane) {
                filters.start(lane, d_model, d_power / 2);
            }
        }
    }
}

double ArEstimator::process_noise_of(int copy) const
{
    return d_settings.process_noise.value_or(d_power * std::pow(10.0, copy - copies_searched));
}

Value ArEstimator::read(const Copy& copy, int carrier)
{
    const ArFilters& filters = copy.filters[carrier / 2];
    return { filters.h(carrier % 2 * 2), filters.h(carrier % 2 * 2 + 1) };
}

std::vector<double> ArEstimator::coefficients() const
{
    std::vector<double> result;
    for (int carrier = 0; carrier < carriers(); ++carrier) {
        const ArFilters& filters = d_copies[d_best].filters[carrier / 2];
        const int lane = carrier % 2 * 2;
        for (int i = 0; i < order(); ++i) {
            result.push_back((filters.coefficient(lane, i) + filters.coefficient(lane + 1, i)) / 2);
        }
    }
    return result;
}

void ArEstimator::predict()
{
    int index = 0;
    for (Copy& copy : d_copies) {
        const Four noise{ Four::Vector{} + process_noise_of(index++) / 2 };
        const double limit = 1e6 * (d_power + noise.lanes[0]);
        for (ArFilters& filters : copy.filters) {
            filters.predict(noise);
            // An unstable model explodes while its carrier is missing.
            for (int lane = 0; lane < lanes; ++lane) {
                const double variance = filters.variance(lane);
                if (!(variance >= 0 && variance + filters.h(lane) * filters.h(lane) <= limit)) {
                    filters.start(lane, d_model, d_power / 2);
                }
            }
        }
    }
}

void ArEstimator::measure(const Value* received, const Value* symbols)
{
    const auto& points = d_settings.constellation;
    const bool is_trained = d_settings.training && d_steps >= *d_settings.training;
    double energy = 0;
    double count = 0;
    for (int k = 0; k < carriers(); ++k) {
        const Value h = d_result.prediction[k] = read(d_copies[d_best], k);
        Value s = symbols[k];
        if (s != 0.0 && (is_trained || !is_usable(s))) {
            const auto nearest =
                std::min_element(points.begin(), points.end(), [&](Value a, Value b) {
                    return std::norm(received[k] - h * a) < std::norm(received[k] - h * b);
                });
            s = nearest != points.end() && h != 0.0 && is_usable(received[k]) ? *nearest : 0;
        }
        d_result.symbols[k] = s;
        const bool is_seen = is_usable(received[k] / s);
        d_measured[k] = is_seen ? received[k] / s : NAN;
        d_precision[k] = is_seen ? 2 * std::norm(s) / d_settings.noise_power : 0;
        energy += is_seen ? std::norm(d_measured[k]) : 0;
        count += is_seen ? 1 : 0;
    }
    if (energy > 0) {
        const bool is_first = d_power == 0;
        d_power_weight = forgetting * d_power_weight + 1;
        d_power += (energy / count - d_power) / d_power_weight;
        if (is_first) {
            start_filters();
        }
    }
}

void ArEstimator::update(Copy& copy)
{
    double error = 0;
    for (std::size_t pair = 0; pair < copy.filters.size(); ++pair) {
        Four z{}, precision{};
        for (int lane = 0; lane < lanes; ++lane) {
            const std::size_t k = 2 * pair + lane / 2;
            if (d_precision[k] > 0) {
                z.lanes[lane] = lane % 2 == 0 ? d_measured[k].real() : d_measured[k].imag();
                precision.lanes[lane] = d_precision[k];
                const double miss = z.lanes[lane] - copy.filters[pair].h(lane);
                error += miss * miss;
            }
        }
        copy.filters[pair].update(z, precision);
    }
    copy.recent_error = forgetting * copy.recent_error + error;
}

void ArEstimator::refit()
{
    d_yule_walker->add(d_measured);
    if (d_steps % refit_interval == 0) {
        d_model = d_yule_walker->fit().value_or(d_model);
        for (Copy& copy : d_copies) {
            for (ArFilters& filters : copy.filters) {
                filters.set_coefficients(d_model);
            }
        }
    }
}

const ArEstimator::Result& ArEstimator::step(const Value* received, const Value* symbols)
{
    if (d_power > 0) {
        predict();
    }
    measure(received, symbols);
    for (Copy& copy : d_copies) {
        update(copy);
    }
    // From the back, so that a tie goes to the copy that assumes least.
    const auto best = std::min_element(d_copies.rbegin(), d_copies.rend(), [](auto& a, auto& b) {
        return a.recent_error < b.recent_error;
    });
    d_best = static_cast<int>(d_copies.rend() - best) - 1;
    for (int k = 0; k < carriers(); ++k) {
        const ArFilters& filters = best->filters[k / 2];
        const double variance = filters.variance(k % 2 * 2) + filters.variance(k % 2 * 2 + 1);
        d_result.estimate[k] = read(*best, k);
        d_result.variance[k] = d_power > 0 ? std::clamp(variance, 0.0, 1e38) : 1e38;
    }
    ++d_steps;
    if (d_yule_walker) {
        refit();
    }
    return d_result;
}

} // namespace gr::kalman::ofdm
