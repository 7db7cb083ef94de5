// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/first_taps.h"

#include <algorithm>

namespace gr::kalman::ofdm {
namespace {

using Wide = std::complex<double>;

// These were chosen by trial on simulations.
constexpr Index symbols_searched = 8;
// Variances of the first phase rate, in (radians per symbol)^2. They allow for fading, and for a
// frame so short that its own pilots must decide.
constexpr float least_rate_variance = 1e-3F;
constexpr float least_step_variance = 0.02F;

Wide if_usable(Wide value)
{
    const double size = std::norm(value);
    return size > 1e-50 && size < 1e50 ? value : 0;
}

} // namespace

FirstTaps::FirstTaps(const CarrierPlan& plan)
    : d_plan(plan), d_raw(plan.lanes()), d_values(plan.lanes())
{
}

bool FirstTaps::take(const Complex* taps)
{
    for (const Index lane : d_plan.used_lanes()) {
        d_raw[lane] = if_usable(taps[d_plan.bin(lane)]);
    }
    return normalise();
}

bool FirstTaps::take_pilots(const Complex* bins, Index symbols)
{
    std::fill(d_raw.begin(), d_raw.end(), 0);
    bool found = false;
    for (Index n = 0; n < std::min(symbols, symbols_searched); ++n) {
        const auto measured = [&](const CarrierPlan::Pilot& pilot) {
            return if_usable(Wide(bins[n * d_plan.fft_len() + d_plan.bin(pilot.lane)]) /
                             Wide(pilot.value));
        };
        // Later pilots fill the gaps, once turned back to the phase of the first.
        Wide turn = found ? 0 : 1;
        for (const auto& pilot : d_plan.pilots(n)) {
            turn += found ? std::conj(measured(pilot)) * Wide(d_values[pilot.lane]) : 0;
        }
        for (const auto& pilot : d_plan.pilots(n)) {
            if (d_raw[pilot.lane] == 0.0) {
                d_raw[pilot.lane] = measured(pilot) * std::polar(1.0, std::arg(turn));
            }
        }
        found = normalise();
    }
    return found;
}

bool FirstTaps::normalise()
{
    d_known.clear();
    double energy = 0;
    for (const Index lane : d_plan.used_lanes()) {
        if (d_raw[lane] != 0.0) {
            d_known.push_back(lane);
            energy += std::norm(d_raw[lane]);
        }
    }
    if (d_known.empty()) {
        return false;
    }
    const double amplitude = std::sqrt(energy / static_cast<double>(d_known.size()));
    d_amplitude = static_cast<float>(amplitude);
    for (const Index lane : d_known) {
        d_values.set(lane, Complex(d_raw[lane] * (1 / amplitude)));
    }
    find_mean_delay();
    if (d_known.size() < d_plan.used_lanes().size()) {
        interpolate();
    }
    return true;
}

void FirstTaps::find_mean_delay()
{
    Index least_step = d_plan.fft_len();
    Complex turn = 0;
    for (std::size_t k = 1; k < d_known.size(); ++k) {
        const Index step = d_plan.bin(d_known[k]) - d_plan.bin(d_known[k - 1]);
        if (step < least_step) {
            least_step = step;
            turn = 0;
        }
        if (step == least_step) {
            turn += d_values[d_known[k - 1]] * std::conj(d_values[d_known[k]]);
        }
    }
    d_mean_delay = angle(turn) / (2 * core::pi_f * static_cast<float>(least_step));
}

void FirstTaps::interpolate()
{
    const Floats& frequency = d_plan.frequencies();
    for (const Index lane : d_plan.used_lanes()) {
        if (d_raw[lane] != 0.0) {
            continue;
        }
        const auto next = std::lower_bound(d_known.begin(), d_known.end(), lane);
        const Index above = next == d_known.end() ? d_known.back() : *next;
        const Index below = next == d_known.begin() ? above : *(next - 1);
        const auto moved_from = [&](Index known) {
            const float step = frequency[known] - frequency[lane];
            return d_values[known] * phasor(2 * core::pi_f * d_mean_delay * step);
        };
        const float span = frequency[above] - frequency[below];
        const float share = span > 0 ? (frequency[lane] - frequency[below]) / span : 0;
        d_values.set(lane, (1 - share) * moved_from(below) + share * moved_from(above));
    }
}

PhaseRate first_phase_rate(const Frame& frame, const SplitComplex& taps, Cells& scratch)
{
    Complex before = 1;
    Complex turn = 0;
    float steps = 0;
    for (Index n = 0; n < std::min(frame.symbols, symbols_searched); ++n) {
        frame.load(n, scratch);
        Complex match = 0;
        for (const auto& pilot : frame.plan.pilots(n)) {
            const Index lane = pilot.lane;
            match += scratch.received[lane] * std::conj(taps[lane] * scratch.pilot[lane]);
        }
        match /= std::sqrt(power_of(match)) + 1e-20F;
        turn += match * std::conj(before);
        steps += power_of(match * before);
        before = match;
    }
    if (steps < 0.5F) {
        return {};
    }
    // Scatter among the steps shortens their sum.
    const float scatter = std::max(1 - power_of(turn) / core::square(steps), 0.0F);
    return { angle(turn),
             least_rate_variance + (scatter + least_step_variance) / core::square(steps) };
}

} // namespace gr::kalman::ofdm
