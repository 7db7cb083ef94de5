// SPDX-License-Identifier: GPL-3.0-or-later
// A noise-like waveform over paths that fade. The score is of their envelopes, the first being 1.
#include "multipath/paper/estimator.h"
#include "multipath/sounder.h"
#include "rig.h"

namespace rigs {
namespace {

using namespace gr::kalman;

class PathsRig : public Rig
{
protected:
    static constexpr Index periods = 200;

    /// The carrier is `offset` cycles off in all those periods.
    PathsRig(Index period, int paths, double offset) : d_period(period), d_paths(paths)
    {
        scene.noise_power = 0.01;
        scene.clean.resize(periods * period);
        for (int path = 0; path < paths; ++path) {
            const std::vector<Value> copy = waveform(delay(path));
            for (Index n = 0; n < scene.length(); ++n) {
                scene.clean[n] += copy[n % period] * envelope(path, n / period) *
                                  turn(0.3 * path + offset * n / scene.length());
            }
        }
    }

    std::vector<Value> waveform(double delay) const
    {
        std::vector<Value> samples(d_period);
        Random random(6);
        for (Index bin = -d_period / 4; bin <= d_period / 4; ++bin) {
            const Value step = turn(1.0 * bin / d_period);
            Value tone = turn(random.uniform() - bin * delay / d_period) / std::sqrt(d_period / 2);
            for (Value& sample : samples) {
                sample += std::exchange(tone, tone * step);
            }
        }
        return samples;
    }

    static double delay(int path) { return 7 + 6.3 * path; }
    static double envelope(int path, Index period)
    {
        const double cycles = 1.0 * (period % periods) / periods + 0.4 * path;
        return (1 + 0.2 * std::sin(2 * M_PI * cycles)) / (1 + path);
    }

    Index d_period;
    int d_paths;
};

class SounderRig final : public PathsRig
{
public:
    SounderRig(Index period, int paths) : PathsRig(period, paths, 13), d_sounder(settings())
    {
        scene.rate = 300e3;
        scene.settling = 80 * period;
    }

    void process(const Sample* input, Index first, Index count, Score& score) override
    {
        for (Index done = 0; done < count;) {
            done += d_sounder.feed(input + done, count - done);
            if (d_sounder.waiting() == d_period) {
                end_period((first + done) / d_period - 1, score);
            }
        }
    }
    void mark_gap() override { d_sounder.mark_gap(); }
    void reset() override { d_sounder.mark_retune(); }
    void finish(Score& score) override
    {
        if (d_sounder.waiting() > 0) {
            end_period(0, score);
        }
    }

private:
    multipath_sounder_settings settings() const
    {
        const std::vector<Value> sent = waveform(0);
        multipath_sounder_settings result;
        result.reference.assign(sent.begin(), sent.end());
        return result;
    }

    void end_period(Index period, Score& score)
    {
        d_sounder.end_period();
        const auto& found = d_sounder.paths();
        for (const auto& path : found) {
            score.check(path.delay + std::norm(path.gain) + path.gain_sigma);
        }
        for (int k = 0; k < d_paths; ++k) {
            const auto path = std::find_if(found.begin(), found.end(), [k](const auto& each) {
                return std::abs(each.delay - delay(k)) < 0.25;
            });
            path == found.end()
                ? score.miss()
                : score.add(path->envelope, envelope(k, period),
                            std::pow(std::min(path->gain_sigma, path->delay_sigma), 2));
        }
        if (period % 16 == 0) {
            std::vector<Sample> response(d_sounder.response_length());
            std::vector<float> profile(d_sounder.profile_length());
            d_sounder.write_response(response.data());
            d_sounder.write_profile(profile.data());
            score.check(response.back().real());
        }
    }

    multipath::Sounder d_sounder;
};

class EstimatorRig final : public PathsRig
{
public:
    EstimatorRig(int paths, std::optional<double> carrier)
        : PathsRig(128, paths, 0), d_estimator(settings(carrier))
    {
        for (Index n = 0; carrier && n < scene.length(); ++n) {
            scene.clean[n] *= turn(*carrier * n);
        }
        scene.rate = 16000;
        scene.settling = 8 * d_period;
        reset_grid = d_period;
        trusts_model = true;
    }

    void process(const Sample* input, Index first, Index count, Score& score) override
    {
        for (Index n = first; n < first + count; ++n) {
            d_estimator.step(*input++);
            for (int k = 0; (n + 1) % d_period == 0 && k < d_paths; ++k) {
                const auto& path = d_estimator.estimates()[k];
                score.add(path.envelope, envelope(k, n / d_period), path.gain_variance);
                score.check(path.phase + path.phase_variance + path.log_likelihood_ratio);
            }
        }
    }
    void mark_gap() override { d_estimator.forget(); }
    void reset() override { d_estimator.restart(); }

private:
    multipath_estimator_settings settings(std::optional<double> carrier) const
    {
        multipath_estimator_settings result;
        result.waveform = waveform(0);
        for (int path = 0; path < d_paths; ++path) {
            result.delays.push_back(delay(path));
            result.path_power.push_back(1);
        }
        result.noise_power = scene.noise_power;
        result.carrier_hz = carrier;
        result.period = d_period;
        return result;
    }

    multipath::Estimator d_estimator;
};

} // namespace

Cases multipath_cases()
{
    return {
        case_of<SounderRig>("sounder", 0.004, "of the gain", 510, 4),
        case_of<SounderRig>("sounder-prime", 0.007, "of the gain", 127, 2),
        case_of<EstimatorRig>("multipath-estimator", 0.012, "of the gain", 4, std::nullopt),
        case_of<EstimatorRig>("multipath-passband", 0.02, "of the gain", 2, 0.25),
    };
}

} // namespace rigs
