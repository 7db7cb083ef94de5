// SPDX-License-Identifier: GPL-3.0-or-later
#include "multipath/acquisition/acquisition.h"

#include "core/vector_math.h"
#include "multipath/thresholds.h"

#include <cmath>

namespace gr::kalman::multipath {
namespace {

// A value that its comment does not derive was chosen by trial on simulations.

constexpr double row_cycles = 0.5; // per period; midway between rows a peak loses 0.9 dB
constexpr Index slice_rows = 33;   // 8 cycles each way
constexpr Index dwell_looks = 8;
// A false detection from the sum lasts longer, so it has to be rarer.
constexpr double faint_share = 0.02;
constexpr int fine_steps_per_cycle = 100;

// An energy detector starts a search of all offsets. Over N samples, noise's mean power has the
// relative standard deviation 1 / sqrt(N).
constexpr double power_rise_sigmas = 5;
constexpr double power_memory_periods = 8;
constexpr int thorough_periods = 2; // the first may hold only the start of a transmission

// To end a tracked channel, a peak must pass the threshold by 1.1 dB, and lie beyond the next row.
constexpr double rival_margin = 1.3;
constexpr double rival_cycles = 0.7;

/// Rows run outwards from the expected carrier, in half-cycles: 0, 1, -1, 2, -2 ...
Index step_of(Index row) { return row % 2 == 1 ? (row + 1) / 2 : -row / 2; }
Index half_of(Index row) { return step_of(row) & 1; }
Index shift_of(Index row) { return (step_of(row) - half_of(row)) / 2; }

} // namespace

Acquisition::Acquisition(const Plan& plan, Tuner& tuner)
    : d_plan(plan),
      d_tuner(tuner),
      d_inverse(static_cast<int>(plan.search_cells), core::Fft::Direction::inverse),
      d_margin(plan.search_steps / 2 + 1),
      d_spectra(2 * dwell_looks, SplitComplex(plan.bins + 2 * d_margin)),

      d_power(plan.search_cells),
      d_sums(std::min(rows(), slice_rows), d_power)
{
    wake();
}

void Acquisition::wake()
{
    d_thorough_left = thorough_periods;
    d_look = 0;
}

void Acquisition::take_spectra(const SplitComplex& samples)
{
    for (Index half = 0; half < 2; ++half) {
        const Carrier carrier{ d_plan.offset_cycles + row_cycles * static_cast<double>(half) };
        const auto* all = d_tuner.transform(samples, carrier, d_plan.first_bin - d_margin);
        SplitComplex& kept = d_spectra[2 * d_look + half];
        for (Index first = 0; first < kept.size(); first += d_plan.period) {
            split(all, std::min(d_plan.period, kept.size() - first), first, kept);
        }
    }
}

const SplitComplex& Acquisition::spectrum(Index look, Index row) const
{
    return d_spectra[2 * look + half_of(row)];
}

Level Acquisition::correlate_row(Index row)
{
    multiply(spectrum(d_look, row), d_margin + shift_of(row), d_plan.matched, d_plan.bins,
             d_inverse.input());
    d_inverse.transform();
    take_power(d_inverse.output(), 1, d_power);
    const Level level = level_of(d_power);
    return { std::max(level.mean, least_mean_power), level.peak };
}

Acquisition::Peak Acquisition::scan(Index first, Index last, Sums sums)
{
    Peak best;
    for (Index row = first; row < last; ++row) {
        const Level level = correlate_row(row);
        if (level.peak > best.height * level.mean) {
            best = { level.peak / level.mean, row };
        }
        if (sums == Sums::add) {
            Floats& sum = d_sums[row - first];
            if (d_look == 0) {
                std::fill(sum.begin(), sum.end(), 0.0F);
            }
            accumulate(static_cast<float>(1 / (level.mean * dwell_looks)), d_power, sum);
        }
    }
    return best;
}

double Acquisition::single_threshold(Index row_count) const
{
    const Field field{ static_cast<double>(d_plan.period) / d_plan.resolution,
                       static_cast<double>(d_plan.search_cells), static_cast<double>(row_count) };
    // The mean includes the peak, which bounds their ratio.
    const double freedom = d_plan.freedom;
    return -freedom * std::expm1(-threshold(d_plan.false_alarm_rate, field) / (freedom - 1));
}

Detection Acquisition::detection(Index row, const Floats& power) const
{
    const auto cell = std::max_element(power.begin(), power.end()) - power.begin();
    return { d_plan.offset_cycles + row_cycles * static_cast<double>(step_of(row)),
             static_cast<double>(cell * d_plan.period) / static_cast<double>(power.size()) };
}

std::optional<Detection> Acquisition::look(const Period& period)
{
    const double rise = 1 + power_rise_sigmas / std::sqrt(static_cast<double>(d_plan.period));
    if (period.power() > rise * d_usual_power) {
        d_thorough_left = thorough_periods;
    }
    d_usual_power = d_thorough_left > 0
                        ? period.power()
                        : d_usual_power + (period.power() - d_usual_power) / power_memory_periods;
    take_spectra(period.samples());

    const Index first = d_first_row;
    const Index last = std::min(first + slice_rows, rows());
    Peak best = scan(first, last, Sums::add);
    const double needed = single_threshold(d_thorough_left > 0 ? rows() : last - first);
    if (d_thorough_left > 0 || best.height > needed) {
        for (const Peak other : { scan(0, first, Sums::leave), scan(last, rows(), Sums::leave) }) {
            best = other.height > best.height ? other : best;
        }
    }
    d_thorough_left = std::max(d_thorough_left - 1, 0);
    if (best.height > needed) {
        correlate_row(best.row);
        d_first_row = best.row / slice_rows * slice_rows;
        return detection(best.row, d_power);
    }
    if (++d_look < dwell_looks) {
        return std::nullopt;
    }
    d_look = 0;
    const auto found = faint_detection(first, last);
    if (!found) {
        d_first_row = last < rows() ? last : 0;
    }
    return found;
}

std::optional<Detection> Acquisition::look_elsewhere(const Period& period, double cycles)
{
    d_look = 0;
    take_spectra(period.samples());
    const Peak best = scan(0, rows(), Sums::leave);
    correlate_row(best.row);
    const Detection found = detection(best.row, d_power);
    const bool plain = best.height > rival_margin * single_threshold(rows());
    return plain && std::abs(found.cycles - cycles) > rival_cycles ? std::optional(found)
                                                                   : std::nullopt;
}

std::optional<Detection> Acquisition::faint_detection(Index first, Index last)
{
    Peak best;
    for (Index row = first; row < last; ++row) {
        const double height = level_of(d_sums[row - first]).peak;
        best = height > best.height ? Peak{ height, row } : best;
    }
    if (best.height == 0) {
        return std::nullopt;
    }
    const Floats& sum = d_sums[best.row - first];
    const Field field{ static_cast<double>(d_plan.period) / d_plan.resolution,
                       static_cast<double>(d_plan.search_cells), static_cast<double>(last - first),
                       independent_looks(sum, 0, dwell_looks) };
    if (best.height <= threshold(faint_share * d_plan.false_alarm_rate, field)) {
        return std::nullopt;
    }
    Detection found = detection(best.row, sum);
    found.cycles = fine_cycles(best.row, found);
    found.faint = true;
    return found;
}

/// From how the peak's phase turns between the looks.
double Acquisition::fine_cycles(Index row, const Detection& coarse)
{
    const Complex turn =
        std::polar(1.0, 2 * core::pi * coarse.delay / static_cast<double>(d_plan.period));
    std::array<Complex, dwell_looks> peaks{};
    for (Index look = 0; look < dwell_looks; ++look) {
        const SplitComplex& kept = spectrum(look, row);
        for (Index n = d_plan.bins - 1; n >= 0; --n) {
            peaks[look] = peaks[look] * turn +
                          Complex(kept[d_margin + shift_of(row) + n] * d_plan.matched[n]);
        }
    }
    double best_cycles = coarse.cycles;
    double best_power = 0;
    for (int step = -fine_steps_per_cycle / 2; step <= fine_steps_per_cycle / 2; ++step) {
        const double cycles = coarse.cycles + step / double{ fine_steps_per_cycle };
        const Complex back = std::polar(1.0, 2 * core::pi * cycles);
        Complex sum = 0;
        for (const Complex peak : peaks) {
            sum = sum * back + peak;
        }
        if (std::norm(sum) > best_power) {
            best_power = std::norm(sum);
            best_cycles = cycles;
        }
    }
    return best_cycles;
}

} // namespace gr::kalman::multipath
