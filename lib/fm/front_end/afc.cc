// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/front_end/afc.h"

#include <cmath>
#include <functional>
#include <utility>

namespace gr::kalman::fm {
namespace {

// A value that its comment does not derive was chosen by trial on simulations.

constexpr double afc_hop_s = 0.016; // a low satellite at 437 MHz moves 3 Hz in that time
constexpr double afc_bins_per_width = 64;
constexpr Index most_segments = 4; // per hop; more only cost time in a wide channel
constexpr Index spur_bins = 1;     // each side of 0 Hz: the main lobe of the window
constexpr float greatest_part =
    1e10F; // beyond this, as for NaN, the tuner takes a sample as missing

// As shares of the channel width.
constexpr double signal_half_width = 0.35; // speech has 98 % of its power within
constexpr double longest_glide = 0.1;      // per hop; further is another transmitter
constexpr double reach_tolerance = 0.03;   // the centroid's own error

// The floor is a low quantile of the bins, since a signal may fill most of them.
constexpr double floor_quantile = 0.25;
constexpr double signal_over_floor = 3; // noise alone gives 1.4, and 1.8 at most
constexpr double rival_power_ratio = 4; // a signal keeps the channel until another is 6 dB stronger
constexpr int centring_steps = 4;

// The centroid jitters with the syllables, so it is followed only by this share per hop.
constexpr double glide_gain = 0.5;

std::complex<float> ordinary_or_zero(std::complex<float> x)
{
    return std::abs(x.real()) + std::abs(x.imag()) < greatest_part ? x : 0;
}

} // namespace

Afc::Afc(const Plan& plan)
    : d_rate_hz(plan.input_rate_hz),
      d_width_hz(plan.channel_width_hz),
      d_reach_hz(plan.afc_hz),
      d_offset_hz(plan.offset_hz),
      d_ignores_dc(plan.remove_dc),
      d_periodogram(d_rate_hz, d_width_hz / afc_bins_per_width),
      d_hop(std::max<Index>(std::llround(afc_hop_s * d_rate_hz), d_periodogram.length())),
      d_side_bins(std::min(static_cast<Index>((d_reach_hz + d_width_hz) / d_periodogram.bin_hz()),
                           d_periodogram.length() / 2)),
      d_spectra(averaged_hops, std::vector<double>(2 * d_side_bins + 1)),
      d_power(2 * d_side_bins + 1)
{
}

double Afc::delay_s() const { return static_cast<double>((hops_ahead + 1) * d_hop) / d_rate_hz; }

Index Afc::feed(const std::complex<float>* input, Index count)
{
    const Index taken = std::min(count, (d_hops + 1) * d_hop - d_held.end());
    std::copy_n(input, taken, d_held.extend_unset(taken));
    if (d_held.end() == (d_hops + 1) * d_hop) {
        measure_hop();
        choose_target();
        ++d_hops;
    }
    return taken;
}

Afc::Tuning Afc::tuning_at(Index n)
{
    const double share = 1 - static_cast<double>(tuned_end() - n) / static_cast<double>(d_hop);
    return { d_from_hz + std::max(share, 0.0) * (d_to_hz - d_from_hz),
             std::exchange(d_has_jumped, false) };
}

void Afc::measure_hop()
{
    const Index length = d_periodogram.length();
    const Index centre = std::llround(d_offset_hz / d_periodogram.bin_hz());
    d_centre_error_hz = static_cast<double>(centre) * d_periodogram.bin_hz() - d_offset_hz;
    std::vector<double>& spectrum = d_spectra[d_hops % averaged_hops];
    std::fill(spectrum.begin(), spectrum.end(), 0);
    const Index segments = std::min(2 * d_hop / length, most_segments);
    for (Index k = 0; k < segments; ++k) {
        const auto* first = &d_held[d_hops * d_hop + k * (d_hop - length) / (segments - 1)];
        std::transform(first, first + length, d_periodogram.segment(), ordinary_or_zero);
        d_periodogram.transform();
        for (Index bin = centre - d_side_bins; bin <= centre + d_side_bins; ++bin) {
            const bool is_spur = d_ignores_dc && std::abs(bin) <= spur_bins;
            // The bins beside the spur stand in for those that it fills.
            spectrum[bin - centre + d_side_bins] +=
                is_spur
                    ? (d_periodogram.power(-spur_bins - 1) + d_periodogram.power(spur_bins + 1)) / 2
                    : d_periodogram.power(bin);
        }
    }
    std::fill(d_power.begin(), d_power.end(), 0);
    for (const auto& each : d_spectra) {
        std::transform(each.begin(), each.end(), d_power.begin(), d_power.begin(), std::plus());
    }
}

// By mean shift: the window moves to the centroid of what it holds.
std::optional<Afc::Signal> Afc::signal_near(double hz, double floor) const
{
    const double bin_hz = d_periodogram.bin_hz();
    const auto half = static_cast<Index>(signal_half_width * d_width_hz / bin_hz);
    double excess = 0;
    for (int step = 0; step < centring_steps; ++step) {
        const Index middle = std::llround((hz - d_centre_error_hz) / bin_hz);
        double moment = 0;
        excess = 0;
        for (Index bin = std::max(middle - half, -d_side_bins);
             bin <= std::min(middle + half, d_side_bins); ++bin) {
            const double above = std::max(d_power[bin + d_side_bins] - floor, 0.0);
            excess += above;
            moment += above * static_cast<double>(bin);
        }
        if (!(excess > 0)) {
            return std::nullopt;
        }
        hz = moment / excess * bin_hz + d_centre_error_hz;
    }
    const bool stands_out =
        excess > (signal_over_floor - 1) * floor * static_cast<double>(2 * half + 1);
    const bool in_reach = std::abs(hz) <= d_reach_hz + reach_tolerance * d_width_hz;
    return stands_out && in_reach ? std::optional(Signal{ hz, excess }) : std::nullopt;
}

void Afc::choose_target()
{
    d_sorted = d_power;
    const auto low = d_sorted.begin() +
                     static_cast<Index>(floor_quantile * static_cast<double>(d_sorted.size()));
    std::nth_element(d_sorted.begin(), low, d_sorted.end());
    const Index reach =
        std::min(static_cast<Index>(d_reach_hz / d_periodogram.bin_hz()), d_side_bins);
    const auto middle = d_power.begin() + d_side_bins;
    const Index peak = std::max_element(middle - reach, middle + reach + 1) - middle;

    std::optional<Signal> signal = signal_near(d_to_hz, *low);
    const auto rival = signal_near(static_cast<double>(peak) * d_periodogram.bin_hz(), *low);
    if (rival && (!signal || rival->power > rival_power_ratio * signal->power)) {
        signal = rival;
    }
    d_from_hz = d_to_hz;
    if (!signal) {
        return;
    }
    const double wanted_hz = std::clamp(signal->hz, -d_reach_hz, d_reach_hz);
    if (std::abs(wanted_hz - d_to_hz) > longest_glide * d_width_hz) {
        d_from_hz = d_to_hz = wanted_hz;
        d_has_jumped = true;
    } else {
        d_to_hz += glide_gain * (wanted_hz - d_to_hz);
    }
}

} // namespace gr::kalman::fm
