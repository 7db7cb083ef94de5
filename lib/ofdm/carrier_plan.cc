// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/carrier_plan.h"

#include "core/checks.h"

#include <algorithm>
#include <numeric>
#include <set>
#include <stdexcept>
#include <utility>

namespace gr::kalman::ofdm {
namespace {

using BinLists = std::vector<std::vector<Index>>;

constexpr double max_period = 65536;

BinLists to_bins(const std::string& name, const std::vector<std::vector<int>>& lists, Index fft_len)
{
    core::require_range("the number of lists in " + name, static_cast<double>(lists.size()), 0,
                        4096);
    const auto limit = static_cast<double>(fft_len);
    BinLists bins;
    for (const auto& list : lists) {
        bins.emplace_back();
        for (const int carrier : list) {
            core::require_range("a carrier in " + name, carrier, -limit, limit - 1,
                                "check fft_len");
            bins.back().push_back((carrier + fft_len + fft_len / 2) % fft_len);
        }
    }
    if (bins.empty()) {
        bins.emplace_back();
    }
    return bins;
}

} // namespace

CarrierPlan::CarrierPlan(const ofdm_settings& settings)
    : d_fft_len(settings.fft_len),
      d_cp_len(settings.cp_len.value_or(settings.fft_len / 4)),
      d_skipped(settings.symbols_skipped)
{
    core::require_range("fft_len", settings.fft_len, 16, 2048);
    core::require_range("cp_len", static_cast<double>(d_cp_len), 0, settings.fft_len);
    core::require_range("symbols_skipped", settings.symbols_skipped, 0, 1e6);
    BinLists data = to_bins("occupied_carriers", settings.occupied_carriers, d_fft_len);
    const BinLists pilots = to_bins("pilot_carriers", settings.pilot_carriers, d_fft_len);
    if (settings.occupied_carriers.empty()) {
        data[0].resize(d_fft_len);
        std::iota(data[0].begin(), data[0].end(), 0);
    }

    std::set<Index> used;
    for (const BinLists* lists : { &std::as_const(data), &pilots }) {
        for (const auto& list : *lists) {
            used.insert(list.begin(), list.end());
        }
    }
    core::require_range("the number of carriers in occupied_carriers and pilot_carriers",
                        static_cast<double>(used.size()), 4, settings.fft_len);
    cut_into_bands({ used.begin(), used.end() });

    std::vector<Index> lane_of(d_fft_len);
    for (const Index lane : d_used_lanes) {
        lane_of[d_bins[lane]] = lane;
    }
    for (const auto& list : data) {
        d_data.emplace_back();
        d_data_masks.emplace_back(lanes());
        for (const Index bin : list) {
            d_data.back().push_back(lane_of[bin]);
            d_data_masks.back()[lane_of[bin]] = 1;
        }
    }

    // Each list cycles at its own length, as in the transmitter. The stock equalizers cycle
    // both at that of pilot_carriers, and so get the default plan's pilots wrong.
    auto values = settings.pilot_symbols;
    values.resize(std::max<std::size_t>(values.size(), 1));
    const std::size_t period = std::lcm(pilots.size(), values.size());
    core::require_range("the common period of pilot_carriers and pilot_symbols",
                        static_cast<double>(period), 1, max_period);
    d_pilots.resize(period);
    for (std::size_t n = 0; n < period; ++n) {
        const auto& bins = pilots[n % pilots.size()];
        const auto& symbols = values[n % values.size()];
        if (bins.size() != symbols.size()) {
            throw std::invalid_argument("pilot_symbols gives " + std::to_string(symbols.size()) +
                                        " values for symbol " + std::to_string(n) +
                                        ", but must give one for each of its " +
                                        std::to_string(bins.size()) + " pilot_carriers");
        }
        for (std::size_t k = 0; k < bins.size(); ++k) {
            core::require_range("the size of a value in pilot_symbols", std::abs(symbols[k]), 0,
                                1e6);
            d_pilots[n].push_back({ lane_of[bins[k]], symbols[k] });
        }
    }
}

double CarrierPlan::longest_profile() const
{
    const double samples = static_cast<double>(d_cp_len) + 1;
    return std::clamp(samples / static_cast<double>(d_fft_len), 1.0 / 16, 0.52);
}

void CarrierPlan::cut_into_bands(const std::vector<Index>& bins)
{
    // A band needs about span * profile modes, and a few more.
    const Index longest_span =
        std::min(max_band_carriers, static_cast<Index>((max_modes - 8) / longest_profile()));
    constexpr Index widest_hole = 16;
    for (auto first = bins.begin(); first != bins.end();) {
        auto end = std::adjacent_find(first, bins.end(),
                                      [](Index a, Index b) { return b - a > widest_hole; });
        end += end == bins.end() ? 0 : 1;
        const Index low = *first;
        const Index span = *(end - 1) - low + 1;
        const Index parts = (span + longest_span - 1) / longest_span;
        for (Index part = 1; part <= parts; ++part) {
            const auto last = std::lower_bound(first, end, low + span * part / parts);
            if (last != first) {
                d_bands.emplace_back(first, last);
                d_stride = std::max(d_stride, round_up(last - first, 16));
            }
            first = last;
        }
    }

    d_bins.resize(lanes());
    d_frequencies.assign(lanes());
    const Index centre = d_fft_len / 2;
    Index first_lane = 0;
    for (const Band& band : d_bands) {
        Index lane = first_lane;
        for (const Index bin : band) {
            if (lane == first_lane || bin != d_bins[lane - 1] + 1) {
                d_runs.push_back({ bin, lane, 0 });
            }
            ++d_runs.back().count;
            d_used_lanes.push_back(lane);
            d_frequencies[lane] = static_cast<float>(bin - centre);
            d_bins[lane++] = bin;
        }
        first_lane += d_stride;
    }
}

} // namespace gr::kalman::ofdm
