// SPDX-License-Identifier: GPL-3.0-or-later
// QPSK over four turning paths of unit power in all, at 30 dB.
#include "ofdm/null_steering.h"
#include "ofdm/packet_repair.h"
#include "ofdm/paper/ar_equalizer.h"
#include "ofdm/tracker.h"
#include "rig.h"

namespace rigs {
namespace {

using namespace gr::kalman;

/// Steps by carriers. It repeats after 1000 steps.
std::vector<Value> fading(Random& random, Index steps, Index carriers)
{
    std::vector<Value> channel(steps * carriers);
    for (int path = 0; path < 4; ++path) {
        const double start = random.uniform(), pace = (random.below(11) - 5) / 1000.0;
        for (Index cell = 0; cell < steps * carriers; ++cell) {
            channel[cell] +=
                std::sqrt(8.0 / 15 / (1 << path)) *
                turn(start + pace * (cell / carriers) - 1.0 * path * (cell % carriers) / carriers);
        }
    }
    return channel;
}

/// An item is the taps and then a frame, each with a channel of its own.
class FrameRig : public Rig
{
protected:
    FrameRig(int fft_len, int symbols, int frames) : d_symbols(symbols), d_fft_len(fft_len)
    {
        d_plan.fft_len = fft_len;
        d_plan.occupied_carriers = d_plan.pilot_carriers = { {} };
        d_plan.pilot_symbols = { {} };
        for (int k = 0; k < 4; ++k) {
            d_plan.constellation.emplace_back(turn(0.125 + 0.25 * k));
        }
        for (int carrier = -fft_len * 13 / 32; carrier <= fft_len * 13 / 32; ++carrier) {
            if (std::abs(carrier) % 14 == 7) {
                d_plan.pilot_carriers[0].push_back(carrier);
                d_plan.pilot_symbols[0].emplace_back(1);
            } else if (carrier != 0) {
                d_plan.occupied_carriers[0].push_back(carrier);
            }
        }
        scene.width = Index{ symbols + 1 } * fft_len;
        scene.rate = 300e3 / scene.width;
        scene.settling = frames / 2;
        scene.noise_power = 1e-3;
        Random random(3);
        for (int frame = 0; frame < frames; ++frame) {
            for (const Value gain : fading(random, symbols + 1, fft_len)) {
                const auto cell = static_cast<Index>(d_sent.size()) % scene.width;
                const bool known =
                    cell < fft_len || std::abs(cell % fft_len - fft_len / 2) % 14 == 7;
                d_channel.push_back(gain);
                d_sent.push_back(known ? 1 : random.qpsk());
                scene.clean.emplace_back(gain * d_sent.back());
            }
        }
    }

    /// Calls `take` with each data cell's place in the frame, and that in the scene.
    template <typename Take>
    void for_data(Index frame, Take take) const
    {
        const Index start = frame % scene.length() * scene.width + d_fft_len;
        for (Index row = 0; row < d_symbols * d_fft_len; row += d_fft_len) {
            for (const int carrier : d_plan.occupied_carriers[0]) {
                const Index cell = row + d_fft_len / 2 + carrier;
                take(cell, start + cell);
            }
        }
    }

    ofdm_settings d_plan;
    Index d_symbols;
    Index d_fft_len;
    std::vector<Value> d_channel;
    std::vector<Value> d_sent;
};

class OfdmRig final : public FrameRig
{
public:
    OfdmRig(int fft_len, int symbols, int frames)
        : FrameRig(fft_len, symbols, frames), d_tracker(d_plan)
    {
    }

    void process(const Sample* input, Index first, Index count, Score& score) override
    {
        const Index cells = d_symbols * d_fft_len;
        std::vector<Sample> symbols(cells), channel(cells), prediction(cells);
        std::vector<float> variance(cells), ratios(2 * cells);
        for (Index n = 0; n < count; ++n) {
            const Sample* taps = input + n * scene.width;
            const auto report = d_tracker.process(
                taps + d_fft_len, d_symbols, std::exchange(d_has_taps, true) ? taps : nullptr,
                { symbols.data(), true, 2, channel.data(), variance.data(), prediction.data(),
                  ratios.data() });
            for_data(first + n, [&](Index cell, Index place) {
                score.check(0.0 + symbols[cell].real() + prediction[cell].real() +
                            ratios[2 * cell]);
                report.signal ? score.add(channel[cell], d_channel[place], variance[cell])
                              : score.miss();
            });
        }
    }
    void mark_gap() override
    {
        d_tracker.mark_gap();
        d_has_taps = false;
    }
    void reset() override { d_tracker.forget(); }
    bool age(Index items) override { return (d_tracker.d_frames += items) > 0; }

private:
    ofdm::Tracker d_tracker;
    bool d_has_taps = true;
};

class ArEqualizerRig final : public FrameRig
{
public:
    ArEqualizerRig() : FrameRig(32, 6, 8), d_equalizer(d_plan, "ekf") {}

    void process(const Sample* input, Index first, Index count, Score& score) override
    {
        for (Index n = 0; n < count; ++n) {
            std::vector<Sample> item(input + n * scene.width, input + (n + 1) * scene.width);
            d_equalizer.equalize(&item[d_fft_len], d_symbols, item.data());
            for_data(first + n, [&](Index cell, Index place) {
                // Weighed by the channel, or its nulls would be all that counts.
                score.add(Value(item[d_fft_len + cell]) * d_channel[place], scene.clean[place]);
            });
        }
    }

private:
    ofdm::ArEqualizer d_equalizer;
};

/// An item is three carriers of pilots.
class ArRig final : public Rig
{
public:
    explicit ArRig(const std::string& method)
        : d_estimator({ 3, 2, 1e-3, method, { -1.98, 0.9805 }, {}, {}, {} })
    {
        Random random(4);
        const auto channel = fading(random, 1000, 3);
        scene = { 3, 1000, 300, 1e-3, { channel.begin(), channel.end() } };
        trusts_model = true;
    }

    void process(const Sample* input, Index first, Index count, Score& score) override
    {
        std::vector<Value> received(3), sent(3, 1);
        for (Index n = 0; n < count; ++n) {
            std::copy_n(input + 3 * n, 3, received.begin());
            const auto& result = d_estimator.step(received.data(), sent.data());
            for (int k = 0; k < 3; ++k) {
                score.add(result.estimate[k], scene.clean[(first + n) % 1000 * 3 + k],
                          result.variance[k]);
                score.check(result.prediction[k].real());
            }
        }
    }
    void reset() override { d_estimator.restart(); }
    bool age(Index items) override { return (d_estimator.d_steps += items) > 0; }

private:
    ofdm::ArEstimator d_estimator;
};

/// An item is both channels of 16 carriers. The score is of what the protected receiver hears.
class NullRig final : public Rig
{
public:
    NullRig(int antennas, int neighbours, double offset)
        : d_steering({ 16, antennas, neighbours, offset })
    {
        scene = { Index{ 32 } * antennas, 1000, 8, 1e-6, {} };
        Random random(5);
        for (Index cell = 0; cell < 8 * scene.width; ++cell) {
            const bool first_carrier = cell % (16 * antennas) < antennas;
            scene.clean.emplace_back(first_carrier
                                         ? random.gaussian()
                                         : Value(scene.clean[cell - antennas]) * turn(0.02));
        }
    }

    void process(const Sample* input, Index first, Index count, Score& score) override
    {
        const Index half = scene.width / 2, antennas = half / 16;
        for (Index n = 0; n < count; ++n) {
            const Sample* item = input + n * scene.width;
            std::vector<Value> shielded(item, item + half), wanted(item + half, item + 2 * half);
            std::vector<Value> weights(half);
            d_steering.weigh(shielded.data(), wanted.data(), weights.data());
            const Sample* truth = &scene.clean[(first + n) % 8 * scene.width];
            for (Index row = 0; row < half; row += antennas) {
                Value heard = 0;
                double power = 0;
                for (Index cell = row; cell < row + antennas; ++cell) {
                    heard += Value(truth[cell]) * weights[cell];
                    power += std::norm(weights[cell]);
                }
                power == 0 ? score.miss() : score.add(heard, 0);
            }
        }
    }

private:
    ofdm::NullSteering d_steering;
};

/// An item is a packet of zeros as BPSK, with two faint bits wrong. The score is of its bytes.
class RepairRig final : public Rig
{
public:
    RepairRig()
    {
        scene = { 128, 1000, 8, 1e-4, std::vector<Sample>(128 * 64, -1) };
        for (Index n = 0; n < 64; ++n) {
            scene.clean[128 * n + n] = scene.clean[128 * n + 127 - n] = 0.1;
        }
    }

    void process(const Sample* input, Index /*first*/, Index count, Score& score) override
    {
        for (; count > 0; --count) {
            std::vector<std::uint8_t> packet(16);
            std::vector<float> certainty;
            std::uint32_t syndrome = 0; // a CRC is linear, so the errors alone give it
            for (int bit = 0; bit < 128; ++bit, ++input) {
                const std::uint32_t one = input->real() > 0 ? 1 : 0;
                packet[bit / 8] |= one << bit % 8;
                certainty.push_back(20 * std::abs(input->real()));
                syndrome = bit < 96 ? syndrome >> 1 ^ ((syndrome ^ one) & 1) * 0xEDB88320
                                    : syndrome ^ one << (bit - 96);
            }
            ofdm::repair_packet(packet.data(), certainty, syndrome);
            for (const std::uint8_t byte : packet) {
                score.add(byte, 0);
            }
        }
    }
};

} // namespace

Cases ofdm_cases()
{
    Cases cases = {
        case_of<OfdmRig>("ofdm", 0.007, "of the channel", 64, 40, 32),
        case_of<OfdmRig>("ofdm-2048", 0.007, "of the channel", 2048, 3, 4),
        case_of<ArEqualizerRig>("ofdm-ar-equalizer", 0.1, "of the cell"),
        case_of<NullRig>("ofdm-null", 0.002, "of a channel", 2, 0, 0.0),
        case_of<NullRig>("ofdm-null-16", 0.002, "of a channel", 16, 2, 0.3),
        case_of<RepairRig>("ofdm-repair", 0, "of a byte"),
    };
    for (const std::string method : { "known", "hoyw", "ekf", "soekf", "ukf", "qkf", "ckf" }) {
        cases.push_back(case_of<ArRig>("ofdm-ar-" + method, 0.03, "of the channel", method));
    }
    return cases;
}

} // namespace rigs
