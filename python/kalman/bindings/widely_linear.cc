// SPDX-License-Identifier: GPL-3.0-or-later
// Private: the Python package wraps all of this. _native.pyi states the types.
#include "common.h"
#include "widely_linear/balancer.h"
#include "widely_linear/equalizer.h"
#include "widely_linear/record.h"

#include <gnuradio/kalman/iq_balancer.h>
#include <gnuradio/kalman/widely_linear_equalizer.h>
#include <gnuradio/kalman/widely_linear_filter.h>

using namespace gr::kalman;
using namespace gr::kalman::widely_linear;

namespace {

/// The arrays come in the order of the model's fields.
widely_linear_model gather_model(int states, int outputs,
                                 const std::array<Samples<double>, 10>& arrays)
{
    const auto flat = [&](std::size_t k) {
        return widely_linear_model::values(arrays[k].data(), arrays[k].data() + arrays[k].size());
    };
    return { states,  outputs, flat(0), flat(1), flat(2), flat(3),
             flat(4), flat(5), flat(6), flat(7), flat(8), flat(9) };
}

py::tuple estimate(const Samples<double>& observations, const widely_linear_model& given,
                   bool smooth, bool steady_gain)
{
    Filter filter(std::make_shared<const Model>(given), steady_gain);
    if (observations.ndim() != 2 || observations.shape(1) != given.outputs) {
        throw std::invalid_argument("observations must have one column per output");
    }
    const Index steps = observations.shape(0);
    const std::array<Index, 2> per_output = { steps, given.outputs };
    const std::array<Index, 2> per_state = { steps, given.states };
    py::array_t<Complex> prediction(per_output);
    py::array_t<Complex> denoised(per_output);
    py::array_t<Complex> state(per_state);
    py::array_t<double> variances(per_state);
    py::array_t<Complex> pseudovariances(per_state);
    const Record record = { steps,
                            observations.data(),
                            prediction.mutable_data(),
                            denoised.mutable_data(),
                            state.mutable_data(),
                            variances.mutable_data(),
                            pseudovariances.mutable_data() };
    {
        const py::gil_scoped_release release;
        (smooth ? smooth_record : filter_record)(filter, record);
    }
    return py::make_tuple(state, prediction, denoised, variances, pseudovariances);
}

py::tuple equalize(const Samples<float>& samples, const widely_linear_equalizer_settings& settings,
                   const std::vector<Index>& starts)
{
    constexpr Index chunk = 8192;
    Equalizer equalizer(settings);
    const Index count = samples.size();
    py::array_t<float> symbols((count + settings.sps - 1) / settings.sps);
    py::array_t<float> variances(symbols.size());
    float* value = symbols.mutable_data();
    float* variance = variances.mutable_data();
    {
        const py::gil_scoped_release release;
        for (const Index start : starts) {
            equalizer.mark(start, Equalizer::Event::training);
        }
        for (Index first = 0; first < count; first += chunk) {
            equalizer.feed(samples.data() + first, std::min(chunk, count - first));
            if (first + chunk >= count) {
                equalizer.finish();
            }
            for (Index left = equalizer.ready(); left > 0; --left) {
                const auto symbol = equalizer.next();
                *value++ = symbol.value;
                *variance++ = symbol.variance;
            }
        }
    }
    return py::make_tuple(symbols, variances);
}

py::tuple balance(const Samples<float>& iq)
{
    Balancer balancer;
    const Index count = iq.size();
    py::array_t<std::complex<float>> corrected(count);
    py::array_t<Complex> weights((count + Balancer::block - 1) / Balancer::block);
    py::array_t<double> variances(weights.size());
    std::complex<float>* output = corrected.mutable_data();
    Complex* weight = weights.mutable_data();
    double* variance = variances.mutable_data();
    {
        const py::gil_scoped_release release;
        for (Index done = 0; done < count;) {
            *weight++ = balancer.weight();
            *variance++ = balancer.variance();
            done += balancer.process(iq.data() + done, count - done, output + done);
        }
    }
    return py::make_tuple(corrected, weights, variances, balancer.imbalance());
}

template <typename Block, typename... Bases>
using BlockClass = py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

} // namespace

void bind_widely_linear(py::module_& module)
{
    py::class_<widely_linear_model>(module, "WidelyLinearModel")
        .def(py::init(&gather_model))
        .def("check", [](const widely_linear_model& given) { Model{ given }; });
    py::class_<widely_linear_equalizer_settings>(module, "EqualizerSettings")
        .def(py::init<std::vector<double>, int, std::string, std::optional<int>, int,
                      std::optional<int>, double, bool>());
    py::class_<iq_imbalance>(module, "IqImbalance")
        .def_readonly("gain_error_db", &iq_imbalance::gain_error_db)
        .def_readonly("phase_error_deg", &iq_imbalance::phase_error_deg)
        .def_readonly("image_rejection_db", &iq_imbalance::image_rejection_db)
        .def_readonly("corrected_rejection_db", &iq_imbalance::corrected_rejection_db);

    module.def("widely_linear_estimate", &estimate);
    module.def("widely_linear_equalize", &equalize);
    module.def("widely_linear_balance", &balance);

    BlockClass<widely_linear_filter, gr::sync_block>(module, "WidelyLinearFilter")
        .def(py::init(&widely_linear_filter::make))
        .def("delay", &widely_linear_filter::delay, "0: no output is shifted.")
        .def("reset", &widely_linear_filter::reset, WithoutGil(), "Return to the start.")
        .def("_set_model", &widely_linear_filter::set_model, WithoutGil());

    BlockClass<widely_linear_equalizer>(module, "WidelyLinearEqualizer")
        .def(py::init(&widely_linear_equalizer::make))
        .def("delay", &widely_linear_equalizer::delay,
             "Output items before the symbol at the first input sample.")
        .def("reset", &widely_linear_equalizer::reset, WithoutGil(), "Wait for the next training.")
        .def("set_process_noise", &widely_linear_equalizer::set_process_noise,
             py::arg("process_noise"), WithoutGil(), "Set how fast the weights may move.");

    BlockClass<iq_balancer, gr::sync_block>(module, "IqBalancer")
        .def(py::init(&iq_balancer::make))
        .def("delay", &iq_balancer::delay, "0: the output is not shifted.")
        .def("reset", &iq_balancer::reset, WithoutGil(), "Forget the estimate.")
        .def("_imbalance", &iq_balancer::imbalance, WithoutGil())
        .def("_set_hold", &iq_balancer::set_hold, WithoutGil());
}
