// SPDX-License-Identifier: GPL-3.0-or-later
#include "multipath/plan.h"

#include "core/checks.h"
#include "core/fft.h"
#include "core/vector_math.h"
#include "multipath/matrices.h"

#include <cmath>
#include <numeric>
#include <stdexcept>

namespace gr::kalman::multipath {

using core::require_range;
using core::square;

Plan::Plan(const multipath_sounder_settings& settings)
    : multipath_sounder_settings(settings),
      period(static_cast<Index>(reference.size())),
      offset_cycles(offset_hz / sample_rate * static_cast<double>(period)),
      weakest_share(std::pow(10, -dynamic_range_db / 10))
{
    const auto length = static_cast<double>(period);
    require_range("the reference's length", length, 16, 1 << 18, "give one period of it");
    require_range("sample_rate", sample_rate, 1e-6, 1e10);
    set_false_alarm_rate(false_alarm_rate);
    require_range("offset_hz", offset_hz, -sample_rate / 2, sample_rate / 2);
    const double widest_cycles = std::min(length / 2, 2000.0);
    require_range("max_offset_hz", max_offset_hz.value_or(0), 0,
                  widest_cycles * sample_rate / length);
    require_range("max_paths", max_paths, 1, most_paths);
    require_range("dynamic_range_db", dynamic_range_db, 3, 60);
    require_range("response_length", response_length.value_or(4), 4, std::floor(length / 2),
                  "half the period");
    require_range("average_periods", average_periods, 10, 1e9);
    describe_band();

    search_cells = 16;
    while (search_cells < bins || static_cast<double>(search_cells) < length / resolution) {
        search_cells *= 2;
    }
    double cycles = std::min(std::clamp(0.02 * length, 16.0, 100.0), length / 8);
    if (max_offset_hz) {
        cycles = *max_offset_hz / sample_rate * length;
    } else if (confuses_offset_with_delay()) {
        cycles = 0;
    }
    search_steps = std::lround(2 * cycles);
    window = response_length.value_or(std::lround(std::min(58 * resolution, length / 4)));
}

void Plan::set_false_alarm_rate(double rate)
{
    false_alarm_rate = require_range("false_alarm_rate", rate, 1e-12, 0.1);
}

double Plan::centred(double delay) const
{
    return std::remainder(delay, static_cast<double>(period));
}

void Plan::describe_band()
{
    float largest = 0;
    for (const auto sample : reference) {
        require_range("a sample of the reference", std::abs(sample), 0, 1e15);
        largest = std::max(largest, std::abs(sample));
    }
    require_range("the reference's peak", largest, 1e-15, 1e15);
    core::Fft fft(static_cast<int>(period), core::Fft::Direction::forward);
    Index run = 0;
    for (Index n = 0; n < 2 * period; ++n) {
        const auto sample = fft.input()[n % period] = reference[n % period] / largest;
        run = std::abs(sample) < 1e-6F ? run + 1 : 0;
        quiet_run = std::max(quiet_run, run);
    }
    fft.transform();

    // A receiver's own DC would hide the reference's.
    const auto spectrum = [&](Index bin) {
        return bin == 0 ? Complex() : Complex(fft.output()[(bin + period) % period]);
    };
    const auto energy_of = [&](Index first, Index last) {
        double sum = 0;
        for (Index bin = first; bin <= last; ++bin) {
            sum += std::norm(spectrum(bin));
        }
        return sum;
    };
    const auto length = static_cast<double>(period);
    first_bin = -(period / 2);
    Index last_bin = first_bin + period - 1;
    const double faint = 0.01 * energy_of(first_bin, last_bin) / length;
    while (std::norm(spectrum(first_bin)) < faint) {
        ++first_bin;
    }
    while (std::norm(spectrum(last_bin)) < faint) {
        --last_bin;
    }
    bins = last_bin - first_bin + 1;
    const double energy = energy_of(first_bin, last_bin);

    matched = SplitComplex(bins);
    weight = inverse_weight = omega = Floats(padded(bins));
    double squares = 0;
    double centre = 0;
    double spread = 0;
    for (Index n = 0; n < bins; ++n) {
        const Complex value = spectrum(first_bin + n);
        const double share = std::norm(value) / energy;
        const double radians = 2 * core::pi * static_cast<double>(first_bin + n) / length;
        matched.set(n, std::complex<float>(std::conj(value) / std::sqrt(energy * length)));
        weight[n] = static_cast<float>(share);
        inverse_weight[n] = share * length > 1e-4 ? static_cast<float>(1 / share) : 0;
        omega[n] = static_cast<float>(radians);
        squares += square(share);
        centre += share * radians;
        spread += share * square(radians);
    }
    freedom = 1 / squares;
    if (!(freedom >= 12 && energy > 1e-6 * length)) {
        throw std::invalid_argument(
            "the reference is too narrow to show delays: it must fill 12 or more lines of its "
            "spectrum, as a sequence of 15 or more chips does");
    }
    amplitude = largest * std::sqrt(energy / length);
    resolution = 1 / std::sqrt(spread - square(centre));
}

/// A chirp one cycle per period off centre looks like the same chirp at another delay.
bool Plan::confuses_offset_with_delay() const
{
    core::Fft fft(static_cast<int>(2 * search_cells), core::Fft::Direction::inverse);
    for (Index n = 1; n < bins; ++n) {
        fft.input()[n] = matched[n] * std::conj(matched[n - 1]);
    }
    fft.transform();
    Floats power(fft.size());
    take_power(fft.output(), square(static_cast<float>(period)), power);
    return level_of(power).peak > 0.6;
}

} // namespace gr::kalman::multipath
