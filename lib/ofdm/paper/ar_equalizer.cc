// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/paper/ar_equalizer.h"

#include <algorithm>

namespace gr::kalman::ofdm {
namespace {

ofdm_ar_estimator_settings ar_settings(const ofdm_settings& plan, Index lanes,
                                       const std::string& method)
{
    ofdm_ar_estimator_settings settings;
    settings.carriers = static_cast<int>(lanes);
    settings.order = 2; // A frame is too short to learn more.
    settings.method = method;
    settings.constellation.assign(plan.constellation.begin(), plan.constellation.end());
    return settings;
}

} // namespace

ArEqualizer::ArEqualizer(const ofdm_settings& settings, const std::string& method)
    : d_plan(settings),
      d_bank(d_plan),
      d_taps(d_plan),
      d_search(d_plan, d_bank),
      d_estimator(ar_settings(settings, d_plan.lanes(), method)),
      d_received(d_plan.lanes()),
      d_sent(d_plan.lanes())
{
}

void ArEqualizer::equalize(Complex* bins, Index symbols, Complex* taps)
{
    if (!d_taps.take(taps)) {
        std::fill_n(bins, symbols * d_plan.fft_len(), 0);
        return;
    }
    const double level = d_taps.amplitude();
    d_estimator.restart();
    d_estimator.set_noise_power(d_search.tap_noise(d_taps));
    for (const Index lane : d_plan.used_lanes()) {
        d_received[lane] = d_taps.values()[lane];
        d_sent[lane] = 1;
    }
    d_estimator.step(d_received.data(), d_sent.data());

    for (Index n = 0; n < symbols; ++n) {
        Complex* row = bins + n * d_plan.fft_len();
        for (const Index lane : d_plan.used_lanes()) {
            d_received[lane] = ArEstimator::Value(row[d_plan.bin(lane)]) / level;
            d_sent[lane] = d_plan.data_mask(n)[lane] > 0 ? NAN : 0;
        }
        for (const auto& pilot : d_plan.pilots(n)) {
            d_sent[pilot.lane] = pilot.value;
        }
        const auto& result = d_estimator.step(d_received.data(), d_sent.data());
        std::fill_n(row, d_plan.fft_len(), 0);
        for (const Index lane : d_plan.used_lanes()) {
            const auto symbol = d_received[lane] / result.prediction[lane];
            row[d_plan.bin(lane)] = Complex(std::norm(symbol) < 1e30 ? symbol : 0);
            taps[d_plan.bin(lane)] = Complex(result.estimate[lane] * level);
        }
    }
}

} // namespace gr::kalman::ofdm
