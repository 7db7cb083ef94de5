// SPDX-License-Identifier: GPL-3.0-or-later
#include "multipath/paper/estimator.h"

#include "core/checks.h"
#include "core/vector_math.h"

#include <Eigen/Cholesky>

#include <cmath>
#include <stdexcept>
#include <utility>

namespace gr::kalman::multipath {
namespace {

using core::pi;
using core::require_range;

constexpr Index sinc_reach = 32;
constexpr double longest = 1 << 22;

/// The waveform `fraction` of a sample later, starting sinc_reach samples early.
std::vector<Complex> interpolated(const std::vector<Complex>& waveform, double fraction)
{
    std::vector<Complex> result(waveform.size() + 2 * sinc_reach);
    for (Index k = 1; k <= 2 * sinc_reach; ++k) {
        const double x = pi * (static_cast<double>(k - sinc_reach) - fraction);
        const double blackman =
            0.42 + 0.5 * std::cos(x / sinc_reach) + 0.08 * std::cos(2 * x / sinc_reach);
        const double tap = blackman * std::sin(x) / x;
        for (std::size_t n = 0; n < waveform.size(); ++n) {
            result[n + k] += tap * waveform[n];
        }
    }
    return result;
}

void check(const multipath_estimator_settings& settings)
{
    const auto paths = static_cast<double>(settings.delays.size());
    require_range("the waveform's length", static_cast<double>(settings.waveform.size()), 1,
                  longest);
    for (const Complex sample : settings.waveform) {
        require_range("a sample of the waveform", std::abs(sample), 0, 1e15);
    }
    require_range("the number of delays", paths, 1, 16);
    require_range("the length of path_power", static_cast<double>(settings.path_power.size()),
                  paths, paths, "one for each delay");
    for (std::size_t i = 0; i < settings.delays.size(); ++i) {
        require_range("delays", settings.delays[i], -1e12, 1e12);
        require_range("path_power", settings.path_power[i], 0, 1e30);
    }
    require_range("sample_rate", settings.sample_rate, 1e-6, 1e10);
    require_range("carrier_hz", settings.carrier_hz.value_or(0), 0, settings.sample_rate / 2,
                  "half the sample_rate");
    require_range("period", settings.period.value_or(1), 1, 1e9);
}

Index interval_of(const multipath_estimator_settings& settings)
{
    if (core::require_choice("report", settings.report, { "sample", "period" }) == 0) {
        return 1;
    }
    if (!settings.period) {
        throw std::invalid_argument("report is 'period', so period must be given, in samples");
    }
    return *settings.period;
}

} // namespace

Estimator::Estimator(const multipath_estimator_settings& settings)
    : d_period(settings.period.value_or(0)),
      d_interval(interval_of(settings)),
      d_phase_mean(static_cast<PhaseMean>(
          core::require_choice("phase", settings.phase, { "circular", "paper" })))
{
    check(settings);
    set_noise_power(settings.noise_power);
    if (settings.carrier_hz) {
        d_carrier_cycles = *settings.carrier_hz / settings.sample_rate;
    }
    for (std::size_t i = 0; i < settings.delays.size(); ++i) {
        const double delay = settings.delays[i];
        Copy copy{ std::llround(delay), settings.waveform, delay,
                   std::sqrt(settings.path_power[i]) };
        if (std::abs(delay - std::round(delay)) > 1e-9) {
            copy.first = std::llround(std::floor(delay)) - sinc_reach;
            copy.samples = interpolated(settings.waveform, delay - std::floor(delay));
        }
        d_paths.push_back(std::move(copy));
    }
    const std::size_t states = 2 * d_paths.size();
    d_row.resize(states);
    d_score.resize(states);
    d_information.resize(states * states);
    d_workspace.resize(2 * states * states);
    d_estimates.resize(d_paths.size());
}

void Estimator::set_noise_power(double noise_power)
{
    d_noise_power = require_range("noise_power", noise_power, 1e-30, 1e30);
    d_changed = true;
}

void Estimator::forget()
{
    std::fill(d_information.begin(), d_information.end(), 0);
    std::fill(d_score.begin(), d_score.end(), 0);
    d_changed = true;
}

void Estimator::restart()
{
    forget();
    d_time = 0;
    d_carrier_turns = 0;
}

Complex Estimator::expected(const Copy& copy) const
{
    const auto length = static_cast<Index>(copy.samples.size());
    Index n = d_time - copy.first;
    Complex sum = 0;
    if (d_period > 0) {
        for (n = (n % d_period + d_period) % d_period; n < length; n += d_period) {
            sum += copy.samples[n];
        }
    } else if (n >= 0 && n < length) {
        sum = copy.samples[n];
    }
    if (d_carrier_cycles && sum != 0.0) {
        sum *= std::polar(1.0, 2 * pi * (d_carrier_turns - *d_carrier_cycles * copy.delay));
    }
    return copy.amplitude * sum;
}

void Estimator::measure(double value)
{
    const std::size_t states = d_row.size();
    for (std::size_t i = 0; i < states; ++i) {
        if (d_row[i] == 0) {
            continue;
        }
        d_changed = true;
        d_score[i] += d_row[i] * value;
        for (std::size_t j = i; j < states; ++j) {
            d_information[i * states + j] += d_row[i] * d_row[j];
        }
    }
}

void Estimator::step(Complex sample)
{
    if (d_period > 0 && d_time == d_period) {
        forget();
        d_time = 0;
    }
    if (std::norm(sample) < 1e80) {
        for (std::size_t i = 0; i < d_paths.size(); ++i) {
            const Complex value = expected(d_paths[i]);
            d_row[2 * i] = value.real();
            d_row[2 * i + 1] = -value.imag();
        }
        measure(sample.real());
        if (!passband()) {
            for (std::size_t i = 0; i < d_row.size(); i += 2) {
                d_row[i] = -std::exchange(d_row[i + 1], d_row[i]);
            }
            measure(sample.imag());
        }
    }
    ++d_time;
    d_carrier_turns = std::remainder(d_carrier_turns + d_carrier_cycles.value_or(0), 1.0);
}

const std::vector<PathEstimate>& Estimator::estimates()
{
    if (!std::exchange(d_changed, false)) {
        return d_estimates;
    }
    using Square = Eigen::Map<Eigen::MatrixXd>;
    using Column = Eigen::Matrix<double, Eigen::Dynamic, 1, 0, 32, 1>;
    const Index states = 2 * paths();
    const double precision = (passband() ? 1 : 2) / d_noise_power; // of a real measurement

    // Each part has the prior variance 1/2. The margin outweighs rounding when paths coincide.
    Square root(d_workspace.data(), states, states);
    Square inverse_root(d_workspace.data() + states * states, states, states);
    for (double margin = 1e-15;; margin *= 10) {
        root = precision * Square(d_information.data(), states, states);
        root.diagonal().array() = root.diagonal().array() * (1 + margin) + 2;
        if (Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>>(root).info() == Eigen::Success) {
            break;
        }
    }
    inverse_root.setIdentity();
    root.triangularView<Eigen::Lower>().solveInPlace(inverse_root);
    const Column white =
        precision * inverse_root.lazyProduct(Eigen::Map<Column>(d_score.data(), states));
    d_log_likelihood_ratio =
        white.squaredNorm() / 2 - (root.diagonal().array() / std::sqrt(2.0)).log().sum();

    for (Index i = 0; i < paths(); ++i) {
        const auto x = inverse_root.col(2 * i);
        const auto y = inverse_root.col(2 * i + 1);
        const Complex mean(x.dot(white), y.dot(white));
        const Ellipse ellipse{ x.squaredNorm(), x.dot(y), y.squaredNorm() };
        const double variance = ellipse.xx + ellipse.yy;
        PathEstimate& path = d_estimates[i];
        static_cast<Readout&>(path) = passband() ? read_out(mean, ellipse, d_phase_mean)
                                                 : read_out(mean, variance, d_phase_mean);

        // The prior's density at zero gain, over the posterior's.
        const double slant = ellipse.xy / ellipse.xx;
        const double across = std::max((y - slant * x).squaredNorm(), 1e-30 * variance);
        path.log_likelihood_ratio = (core::square(mean.real()) / ellipse.xx +
                                     core::square(mean.imag() - slant * mean.real()) / across +
                                     std::log(4 * ellipse.xx * across)) /
                                    2;

        const double amplitude = d_paths[i].amplitude;
        path.gain = amplitude * mean;
        path.gain_variance = core::square(amplitude) * variance;
        path.envelope *= amplitude;
        path.envelope_variance *= core::square(amplitude);
    }
    return d_estimates;
}

} // namespace gr::kalman::multipath
