// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/plan.h"

#include "core/checks.h"
#include "core/vector_math.h"

#include <array>
#include <cmath>
#include <stdexcept>

namespace gr::kalman::fm {
namespace {

struct Mode {
    double deviation_hz;
    double channel_width_hz;
    std::pair<double, double> audio_band_hz;
    double deemphasis_s;
    double audio_rate_hz;
};

constexpr int broadcast_mode = 2;
constexpr int data_mode = 3;
constexpr std::array<Mode, 4> modes{ {
    { 2500, 12500, { 300, 3000 }, 750e-6, 16000 },
    { 5000, 16000, { 300, 3000 }, 750e-6, 16000 },
    { 75000, 200000, { 50, 15000 }, 75e-6, 48000 },
    { 5000, 16000, { 0, 6000 }, 0, 48000 },
} };

constexpr double max_input_rate_hz = 20e6;

} // namespace

Plan::Plan(const fm_settings& settings)
    : fast(settings.fast),
      remove_dc(settings.remove_dc.value_or(false)),
      squelch_db(checked_squelch_db(settings.squelch_db)),
      gains(settings.gains),
      tone(tone_named(settings.tone)),
      stereo(settings.stereo)
{
    using core::require_choice;
    using core::require_range;

    const int mode_index =
        require_choice("mode", settings.mode, { "nfm", "nfm-wide", "wfm", "data" });
    const Mode& mode = modes[mode_index];
    broadcast = mode_index == broadcast_mode;
    bursts = mode_index == data_mode;
    if (stereo && !broadcast) {
        throw std::invalid_argument("stereo needs mode 'wfm', but mode is '" + settings.mode + "'");
    }
    if (tone && broadcast) {
        throw std::invalid_argument("tone is '" + settings.tone +
                                    "', but must be unset with mode 'wfm': broadcasts have none");
    }
    method = static_cast<Method>(
        require_choice("method", settings.method, { "smoother", "fake-are", "ekf" }));
    transmitters =
        static_cast<int>(require_range("transmitters", settings.transmitters, 1, max_transmitters));

    deviation_hz = require_range("deviation_hz", settings.deviation_hz.value_or(mode.deviation_hz),
                                 100, 150e3);
    deemphasis_s = require_range("deemphasis_s", settings.deemphasis_s.value_or(mode.deemphasis_s),
                                 0, 0.002, "seconds: 75 microseconds is 75e-6");
    const auto [low_hz, high_hz] = settings.audio_band_hz.value_or(mode.audio_band_hz);
    audio_high_hz = require_range("the top of audio_band_hz", high_hz, 500, 20e3);
    audio_low_hz = require_range("the bottom of audio_band_hz", low_hz, 0, high_hz - 200);

    // Data swings furthest only at low rates, so the rule would overstate its width.
    const double message_hz = bursts ? audio_high_hz / 2 : audio_high_hz;
    const double carson_width_hz = std::fmin(2 * (deviation_hz + message_hz), settings.sample_rate);
    channel_width_hz = require_range(
        "channel_width_hz",
        settings.channel_width_hz.value_or(std::max(mode.channel_width_hz, carson_width_hz)),
        std::max(broadcast ? 100e3 : 5e3, 2 * audio_high_hz), 400e3);
    // Room for the channel filter's skirts, and a whole number of samples per frame.
    rate_hz = 8000 * std::ceil(std::max(1.2 * channel_width_hz / 8000, 2.0) - 1e-9);
    frame_length = std::llround(rate_hz * frame_s);

    input_rate_hz =
        require_range("sample_rate", settings.sample_rate, channel_width_hz, max_input_rate_hz,
                      "the input must hold the whole " + settings.mode + " channel");
    offset_hz = checked_offset_hz(settings.offset_hz);
    afc_hz = require_range("afc_hz", settings.afc_hz, 0, input_rate_hz / 2);

    const double usual_rate_hz =
        2.4 * audio_high_hz <= mode.audio_rate_hz ? mode.audio_rate_hz : 48000;
    audio_rate_hz = require_range("audio_rate", settings.audio_rate.value_or(usual_rate_hz),
                                  std::max(4000.0, 2 * audio_high_hz), 384e3,
                                  "at least twice the top of audio_band_hz");
}

double Plan::checked_offset_hz(double wanted_hz) const
{
    return core::require_range("offset_hz", wanted_hz, -input_rate_hz / 2, input_rate_hz / 2,
                               "it counts from the centre of the input");
}

double Plan::radians_per_hz() const { return 2 * core::pi / rate_hz; }

double checked_squelch_db(double squelch_db)
{
    return core::require_range("squelch_db", squelch_db, -20, 60,
                               "a carrier-to-noise ratio, not a signal level");
}

} // namespace gr::kalman::fm
