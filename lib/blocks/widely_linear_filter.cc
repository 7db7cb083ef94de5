// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/kalman/widely_linear_filter.h>

#include "blocks/block_support.h"
#include "blocks/widely_linear_tags.h"
#include "widely_linear/filter.h"

#include <gnuradio/io_signature.h>

#include <mutex>

namespace gr::kalman {
namespace blocks {

class WidelyLinearFilter final : public Resettable<widely_linear_filter>
{
    using Model = widely_linear::Model;

public:
    explicit WidelyLinearFilter(const std::shared_ptr<const Model>& model)
        : gr::sync_block("widely_linear_filter",
                         gr::io_signature::make(1, 1, model->outputs * sizeof(gr_complex)),
                         output_signature(*model)),
          d_filter(model)
    {
    }

    void set_model(const widely_linear_model& given) override
    {
        auto model = std::make_shared<const Model>(given);
        const std::lock_guard lock(d_mutex);
        d_filter.set_model(std::move(model));
    }

    void reset() override
    {
        const std::lock_guard lock(d_mutex);
        d_filter.restart();
    }

    int work(int count, gr_vector_const_void_star& inputs, gr_vector_void_star& outputs) override
    {
        const std::lock_guard lock(d_mutex);
        const int width = d_filter.model().outputs;
        const std::uint64_t first = nitems_read(0);
        d_tags.read(*this, count);
        for (int n = 0; n < count; ++n) {
            const auto meaning = d_tags.meaning_at(first + n);
            if (meaning == RadioTags::Meaning::retune) {
                d_filter.restart();
            } else if (meaning == RadioTags::Meaning::gap && first + n > 0) {
                d_filter.mark_gap();
            }
            std::copy_n(static_cast<const gr_complex*>(inputs[0]) + n * width, width,
                        d_observation.begin());
            d_filter.step(d_observation.data());
            write(outputs, n);
            if ((first + n) % status_interval == 0) {
                publish(first + n);
            }
        }
        return count;
    }

private:
    static constexpr std::uint64_t status_interval = 4096;

    static gr::io_signature::sptr output_signature(const Model& model)
    {
        constexpr int complex = sizeof(gr_complex);
        return gr::io_signature::makev(1, 4,
                                       { model.outputs * complex, model.outputs * complex,
                                         model.states * complex, model.states * complex / 2 });
    }

    /// An unstable model can leave the range of a float.
    static float narrow(double value)
    {
        constexpr double most = std::numeric_limits<float>::max();
        return static_cast<float>(std::clamp(value, -most, most));
    }

    void write(const gr_vector_void_star& outputs, int item) const
    {
        const auto& step = d_filter.last();
        const std::array vectors = { &step.denoised, &step.prediction, &step.x };
        for (std::size_t port = 0; port < std::min(outputs.size(), vectors.size()); ++port) {
            const auto& values = *vectors[port];
            std::transform(values.begin(), values.end(),
                           static_cast<float*>(outputs[port]) + item * values.size(), narrow);
        }
        const int states = d_filter.model().states;
        for (int k = 0; k < states && outputs.size() > vectors.size(); ++k) {
            static_cast<float*>(outputs.back())[item * states + k] =
                narrow(widely_linear::variance(step.P, k));
        }
    }

    void publish(std::uint64_t sample)
    {
        const auto& step = d_filter.last();
        std::vector<widely_linear::Complex> state;
        std::vector<double> variance;
        for (int k = 0; k < d_filter.model().states; ++k) {
            state.emplace_back(step.x[2 * k], step.x[2 * k + 1]);
            variance.push_back(widely_linear::variance(step.P, k));
        }
        message_port_pub(
            pmt::mp("status"),
            dictionary({ { "sample", pmt::from_uint64(sample) },
                         { "steady", pmt::from_bool(d_filter.steady()) },
                         { "state", pmt::init_c64vector(state.size(), state) },
                         { "variance", pmt::init_f64vector(variance.size(), variance) } }));
    }

    std::mutex d_mutex;
    widely_linear::Filter d_filter;
    std::array<widely_linear::Complex, widely_linear::max_outputs> d_observation;
    TagCursor d_tags;
};

} // namespace blocks

widely_linear_filter::sptr widely_linear_filter::make(const widely_linear_model& model)
{
    return gnuradio::make_block_sptr<blocks::WidelyLinearFilter>(
        std::make_shared<const widely_linear::Model>(model));
}

} // namespace gr::kalman
