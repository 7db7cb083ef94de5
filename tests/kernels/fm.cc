// SPDX-License-Identifier: GPL-3.0-or-later
// Carriers 6 dB apart, each modulated by 24 tones. The score is of their frequencies.
#include "fm/channelizer.h"
#include "fm/columns.h"
#include "fm/receiver.h"
#include "rig.h"

namespace rigs {
namespace {

using namespace gr::kalman;

fm_settings fm_with(double rate, int transmitters, const char* mode, const char* method)
{
    fm_settings settings;
    settings.sample_rate = rate;
    settings.transmitters = transmitters;
    settings.mode = mode;
    settings.method = method;
    return settings;
}

class FmRig final : public Rig
{
public:
    explicit FmRig(const fm_settings& settings) : d_receiver(fm::Plan(settings), true)
    {
        const fm::Plan& plan = d_receiver.plan();
        const double period_s = plan.broadcast ? 0.1 : 0.5;
        scene.rate = plan.input_rate_hz;
        scene.settling = std::lround(scene.rate * (plan.broadcast ? 0.15 : 0.5));
        scene.noise_power = 1e-3 * scene.rate / plan.channel_width_hz;
        scene.clean.resize(std::lround(period_s * scene.rate));
        // A stereo pilot, or a squelch tone that fits the period.
        const double pilot_hz = plan.stereo ? 19000 : plan.tone ? 242 : 0;
        Random random(1);
        for (int slot = 0; slot < plan.transmitters; ++slot) {
            std::array<std::pair<double, double>, 24> tones;
            for (auto& [hz, start] : tones) {
                hz = 300 + 10 * static_cast<double>(random.below(270));
                start = random.uniform();
            }
            const auto cycles = [&](double time_s) {
                double sum = (slot == 0 ? 130 : -270) * time_s;
                if (pilot_hz > 0) {
                    sum += 0.1 * plan.deviation_hz / (2 * M_PI * pilot_hz) *
                           std::sin(2 * M_PI * pilot_hz * time_s);
                }
                for (const auto& [hz, start] : tones) {
                    sum += 0.07 * plan.deviation_hz / (2 * M_PI * hz) *
                           std::sin(2 * M_PI * (hz * time_s + start));
                }
                return sum;
            };
            for (Index n = 0; n < scene.length(); ++n) {
                const double time_s = n / scene.rate;
                scene.clean[n] += turn(cycles(time_s) + plan.offset_hz * time_s) / (1.0 + slot);
            }
            for (Index n = 0; n < std::lround(period_s * plan.rate_hz); ++n) {
                d_truth[slot].push_back(
                    (cycles(n / plan.rate_hz) - cycles((n - 1) / plan.rate_hz)) * plan.rate_hz);
            }
        }
    }

    void process(const Sample* input, Index /*first*/, Index count, Score& score) override
    {
        d_receiver.process(input, count);
        collect(score);
    }
    void mark_gap() override { d_receiver.separator().mark(fm::Break::gap); }
    void reset() override { d_receiver.separator().mark(fm::Break::retune); }
    void finish(Score& score) override
    {
        d_receiver.finish();
        collect(score);
    }

private:
    void collect(Score& score)
    {
        const Index count = d_receiver.estimates_end() - d_estimates;
        const Index heard = d_receiver.sound_end() - d_sound;
        std::vector<float> hz(count), variance(count), sound(heard);
        std::vector<Sample> iq(count);
        for (int slot = 0; slot < d_receiver.plan().transmitters; ++slot) {
            if (count > 0) {
                fm::write_columns(&d_receiver.estimates()[d_estimates], count, slot, hz.data(),
                                  variance.data(), iq.data());
            }
            for (Index n = 0; n < count; ++n) {
                const fm::Levels& levels = d_receiver.estimates()[d_estimates + n].levels;
                const auto& truth = d_truth[slot == levels.stronger() ? 0 : 1];
                score.check(hz[n] + iq[n].real());
                if (levels.present(slot)) {
                    score.add(hz[n], truth[(d_estimates + n) % truth.size()], variance[n]);
                } else {
                    score.miss();
                }
            }
            if (heard > 0) {
                fm::write_columns(&d_receiver.sound()[d_sound], heard, slot, sound.data(), nullptr);
            }
            for (Index m = 0; m < heard; ++m) {
                score.check(sound[m] + d_receiver.sound()[d_sound + m].side[slot]);
            }
        }
        d_receiver.release_estimates(d_estimates += count);
        d_receiver.release_sound(d_sound += heard);
        d_receiver.reports().clear();
    }

    fm::Receiver d_receiver;
    fm::PerSlot<std::vector<double>> d_truth;
    Index d_estimates = 0;
    Index d_sound = 0;
};

/// A tone in each of two channels. The score is of their amplitudes.
class ChannelizerRig final : public Rig
{
public:
    ChannelizerRig() : d_bank(fm::Plan(fm_with(2.4e6, 2, "nfm", "smoother")), { -1.1e6, 250e3 })
    {
        scene = { 1, 2.4e6, 24000, 1e-4, {} };
        for (int n = 0; n < 24000; ++n) {
            scene.clean.emplace_back(turn(-1.1e6 * n / 2.4e6) + turn(250e3 * n / 2.4e6));
        }
    }

    void process(const Sample* input, Index /*first*/, Index count, Score& score) override
    {
        d_bank.push(input, count);
        std::vector<Sample> output(2 * d_bank.ready());
        d_bank.take(output.data());
        for (const Sample sample : output) {
            score.add(std::abs(sample), 1);
        }
    }
    void finish(Score& score) override
    {
        d_bank.finish();
        process(scene.clean.data(), 0, 0, score);
    }

private:
    fm::Channelizer d_bank;
};

} // namespace

Cases fm_cases()
{
    fm_settings tuned = fm_with(100000, 2, "nfm-wide", "smoother");
    tuned.offset_hz = 50000;
    tuned.audio_rate = 44100;
    tuned.fast = true;
    tuned.remove_dc = true;
    fm_settings censored = fm_with(44100, 2, "nfm", "fake-are");
    censored.gains.censor_rad = 1;
    fm_settings toned = fm_with(48000, 1, "nfm", "smoother");
    toned.tone = "241.8";
    fm_settings stereo = fm_with(240000, 1, "wfm", "smoother");
    stereo.stereo = true;
    // The observers do not separate such messages, so this one need only stay in the channel.
    Case unlocked = case_of<FmRig>("fm-fake-are-two", 1000, "Hz", censored);
    unlocked.locks = false;
    fm_settings data = fm_with(48000, 1, "data", "smoother");
    data.afc_hz = 3000;
    data.remove_dc = true;
    return {
        case_of<FmRig>("fm", 150, "Hz", fm_with(48000, 2, "nfm", "smoother")),
        case_of<FmRig>("fm-one", 45, "Hz", fm_with(48000, 1, "nfm", "smoother")),
        case_of<FmRig>("fm-fast-tuned", 170, "Hz", tuned),
        case_of<FmRig>("fm-broadcast", 450, "Hz", fm_with(240000, 2, "wfm", "smoother")),
        case_of<FmRig>("fm-fake-are", 120, "Hz", fm_with(48000, 1, "nfm", "fake-are")),
        case_of<FmRig>("fm-ekf", 120, "Hz", fm_with(48000, 1, "nfm", "ekf")),
        case_of<FmRig>("fm-tone", 45, "Hz", toned),
        case_of<FmRig>("fm-data", 120, "Hz", data),
        case_of<FmRig>("fm-stereo", 450, "Hz", stereo),
        unlocked,
        case_of<ChannelizerRig>("fm-channelizer", 0.003, "of the amplitude"),
    };
}

} // namespace rigs
