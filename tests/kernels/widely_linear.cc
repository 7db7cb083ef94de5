// SPDX-License-Identifier: GPL-3.0-or-later
// Noncircular signals: a tone, BPSK under BPSK, and a receiver's mirror image.
#include "rig.h"
#include "widely_linear/balancer.h"
#include "widely_linear/equalizer.h"
#include "widely_linear/record.h"

#include <Eigen/Cholesky>

namespace rigs {
namespace {

using namespace gr::kalman;

/// A real tone, predicted by the first state of an AR model.
class FilterRig final : public Rig
{
public:
    FilterRig(int states, bool smooth) : d_filter(model(states), smooth), d_smooth(smooth)
    {
        scene = { 1, 8000, 2000 / states, 0.09, {} };
        for (int n = 0; n < 500; ++n) {
            scene.clean.emplace_back(turn(n / 500.0).real());
        }
        trusts_model = true;
    }

    void process(const Sample* input, Index first, Index count, Score& score) override
    {
        const int states = d_filter.model().states;
        std::vector<Value> observed(input, input + count), prediction(count), denoised(count);
        std::vector<Value> state(count * states), pseudovariance(state.size());
        std::vector<double> variance(state.size());
        (d_smooth ? widely_linear::smooth_record : widely_linear::filter_record)(
            d_filter, { count, observed.data(), prediction.data(), denoised.data(), state.data(),
                        variance.data(), pseudovariance.data() });
        const bool positive = d_filter.last().P.llt().info() == Eigen::Success;
        for (Index n = 0; n < count; ++n) {
            score.add(denoised[n], scene.clean[(first + n) % 500],
                      positive ? variance[n * states] : 0);
        }
    }
    void mark_gap() override { d_filter.mark_gap(); }
    void reset() override { d_filter.restart(); }
    bool age(Index items) override { return (d_filter.d_count += items) > 0; }

private:
    static std::shared_ptr<const widely_linear::Model> model(int states)
    {
        widely_linear_model given;
        given.states = states;
        given.F = given.Q = given.Q_pseudo = std::vector<Value>(std::size_t{ 1 } * states * states);
        for (int k = 0; k < states; ++k) {
            given.F[k * states + std::max(k - 1, 0)] = 0.99;
            given.Q[k * states + k] = 0.002;
            given.Q_pseudo[k * states + k] = 0.0019;
        }
        given.H.resize(states);
        given.H[0] = 1;
        given.R = { 0.09 };
        return std::make_shared<const widely_linear::Model>(given);
    }

    widely_linear::Filter d_filter;
    bool d_smooth;
};

/// Without a period it trains once, and from then on runs on its own decisions.
class EqualizerRig final : public Rig
{
public:
    EqualizerRig(int sps, const char* modulation, std::optional<int> period)
        : d_equalizer({ { d_sent.begin(), d_sent.begin() + 64 }, sps, modulation, {}, 3, period })
    {
        scene = { 1, 48000, Index{ 2 } * frame * sps, 0.01, {} };
        scene.clean.resize(d_sent.size() * sps);
        const std::vector<double> other = symbols(8);
        const double step = modulation == std::string("gmsk") ? 0.25 : 0;
        for (Index n = 0; n < scene.length(); ++n) {
            const Index k = (n + sps / 2) / sps % frame, last = (k + frame - 1) % frame;
            scene.clean[n] = turn(step * k) *
                             (d_sent[k] + 0.3 * turn(0.1) * d_sent[last] + turn(0.2) * other[k]);
        }
        reset_grid = scene.length();
        trusts_model = !period;
        d_equalizer.mark(0, Event::training);
    }

    void process(const Sample* input, Index /*first*/, Index count, Score& score) override
    {
        d_equalizer.feed(input, count);
        collect(score);
    }
    void mark_gap() override { d_equalizer.mark(d_equalizer.samples(), Event::gap); }
    void reset() override { d_equalizer.mark(d_equalizer.samples(), Event::training); }
    void finish(Score& score) override
    {
        d_equalizer.finish();
        collect(score);
    }
    bool age(Index items) override
    {
        auto& buffer = d_equalizer.d_buffer;
        for (Index* sample :
             { &d_equalizer.d_samples, &buffer.d_origin, &buffer.d_begin, &buffer.d_end }) {
            *sample += items;
        }
        d_equalizer.d_symbol += items / d_equalizer.settings().sps;
        *d_equalizer.d_start += items / d_equalizer.settings().sps;
        return true;
    }

private:
    using Event = widely_linear::Equalizer::Event;
    static constexpr int frame = 1000;

    static std::vector<double> symbols(unsigned seed)
    {
        Random random(seed);
        std::vector<double> result(frame);
        std::generate(result.begin(), result.end(), [&] { return 2.0 * random.below(2) - 1; });
        return result;
    }

    void collect(Score& score)
    {
        for (Index left = d_equalizer.ready(); left > 0; --left) {
            const double sent = d_sent[d_equalizer.symbols() % frame];
            const auto symbol = d_equalizer.next();
            symbol.value == 0 ? score.miss() : score.add(symbol.value, sent, symbol.variance);
        }
    }

    std::vector<double> d_sent = symbols(7);
    widely_linear::Equalizer d_equalizer;
};

/// The score is of the weight, whose error is the image that is left.
class BalancerRig final : public Rig
{
public:
    BalancerRig()
    {
        scene = { 1, 300e3, 200000, 1e-4, {} };
        constexpr Index length = 60000;
        for (Index n = 0; n < length; ++n) {
            const Value sent = turn(0.11 * n + 300 * turn(1.0 * n / length).real());
            scene.clean.emplace_back(sent + weight * std::conj(sent));
        }
    }

    void process(const Sample* input, Index /*first*/, Index count, Score& score) override
    {
        std::vector<Sample> output(count);
        for (Index done = 0; done < count;) {
            done += d_balancer.process(input + done, count - done, &output[done]);
            score.check(output[done - 1].real());
            if (d_balancer.updated()) {
                score.add(d_balancer.weight(), weight, d_balancer.variance());
            }
        }
    }
    void mark_gap() override { d_balancer.mark_gap(); }
    void reset() override { d_balancer.mark_retune(); }
    bool age(Index items) override { return (d_balancer.d_blocks += items) > 0; }

private:
    static constexpr Value weight{ 0.03, -0.02 };
    widely_linear::Balancer d_balancer;
};

} // namespace

Cases widely_linear_cases()
{
    return {
        case_of<FilterRig>("widely-linear-filter", 0.15, "of the signal", 2, false),
        case_of<FilterRig>("widely-linear-smoother", 0.15, "of the signal", 9, true),
        case_of<EqualizerRig>("equalizer", 0.08, "of a symbol", 2, "bpsk", std::nullopt),
        case_of<EqualizerRig>("equalizer-gmsk", 0.06, "of a symbol", 5, "gmsk", 1000),
        case_of<BalancerRig>("balancer", 5e-4, "of the image"),
    };
}

} // namespace rigs
