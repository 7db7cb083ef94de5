// SPDX-License-Identifier: GPL-3.0-or-later
// Private: the Python package wraps all of this. _native.pyi states the types.
#include "blocks/ofdm_ar_equalizer.h"
#include "blocks/ofdm_input_guard.h"
#include "blocks/ofdm_packet_decoder.h"
#include "blocks/ofdm_packet_guard.h"
#include "common.h"
#include "ofdm/null_steering.h"
#include "ofdm/paper/ar_estimator.h"
#include "ofdm/tracker.h"

#include <gnuradio/kalman/ofdm_ar_estimator.h>
#include <gnuradio/kalman/ofdm_equalizer_kalman.h>
#include <gnuradio/kalman/ofdm_estimator.h>
#include <gnuradio/kalman/ofdm_null_steering.h>

using namespace gr::kalman;
using core::Index;

namespace {

void require_shape(const py::array& array, std::initializer_list<Index> shape)
{
    if (!std::equal(shape.begin(), shape.end(), array.shape(), array.shape() + array.ndim())) {
        throw std::invalid_argument("an array does not fit the settings");
    }
}

/// Returns the symbols, channel, variance, prediction, bit ratios and report of one frame.
py::tuple track_frame(ofdm::Tracker& tracker, const Samples<float>& frame,
                      const std::optional<Samples<float>>& taps, int horizon)
{
    const Index symbols = frame.shape(0);
    const Index fft_len = tracker.plan().fft_len();
    require_shape(frame, { symbols, fft_len });
    if (taps) {
        require_shape(*taps, { fft_len });
    }
    const std::vector shape{ symbols, fft_len };
    Samples<float> equalized(shape), channel(shape), prediction(shape);
    py::array_t<float> variance(shape), ratios({ symbols, fft_len, tracker.bits_per_symbol() });
    const ofdm::Outputs outputs{ equalized.mutable_data(),       true,
                                 ofdm::checked_horizon(horizon), channel.mutable_data(),
                                 variance.mutable_data(),        prediction.mutable_data(),
                                 ratios.mutable_data() };
    ofdm::Report report;
    {
        const py::gil_scoped_release release;
        report = tracker.process(frame.data(), symbols, taps ? taps->data() : nullptr, outputs);
    }
    return py::make_tuple(equalized, channel, variance, prediction, ratios, report.signal,
                          report.snr_db, report.doppler, report.delay_spread,
                          report.carrier_offset);
}

/// Returns the prediction, estimate, variance and symbols.
py::tuple run_ar(ofdm::ArEstimator& estimator, const Samples<double>& received,
                 const Samples<double>& sent)
{
    const Index steps = received.shape(0);
    const Index carriers = estimator.carriers();
    require_shape(received, { steps, carriers });
    require_shape(sent, { steps, carriers });
    const std::vector shape{ steps, carriers };
    Samples<double> prediction(shape), estimate(shape), symbols(shape);
    py::array_t<double> variance(shape);
    {
        const py::gil_scoped_release release;
        for (Index n = 0; n < steps; ++n) {
            const auto& result = estimator.step(received.data(n), sent.data(n));
            std::copy_n(result.prediction.data(), carriers, prediction.mutable_data(n));
            std::copy_n(result.estimate.data(), carriers, estimate.mutable_data(n));
            std::copy_n(result.variance.data(), carriers, variance.mutable_data(n));
            std::copy_n(result.symbols.data(), carriers, symbols.mutable_data(n));
        }
    }
    return py::make_tuple(prediction, estimate, variance, symbols);
}

Samples<double> null_weights(const ofdm_null_steering_settings& settings,
                             const Samples<double>& shielded, const Samples<double>& wanted)
{
    ofdm::NullSteering steering(settings);
    const Index steps = shielded.shape(0);
    require_shape(shielded, { steps, settings.carriers, settings.antennas });
    require_shape(wanted, { steps, settings.carriers, settings.antennas });
    Samples<double> weights(std::vector<Index>{ steps, settings.carriers, settings.antennas });
    {
        const py::gil_scoped_release release;
        for (Index n = 0; n < steps; ++n) {
            steering.weigh(shielded.data(n), wanted.data(n), weights.mutable_data(n));
        }
    }
    return weights;
}

template <typename Block, typename... Bases>
using BlockClass = py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

} // namespace

void bind_ofdm(py::module_& module)
{
    using Carriers = std::vector<std::vector<int>>;
    using Values = std::vector<gr_complex>;
    py::class_<ofdm_settings>(module, "OfdmSettings")
        .def(py::init<int, Values, Carriers, Carriers, std::vector<Values>, int,
                      std::optional<int>>());
    py::class_<ofdm_estimator_settings>(module, "OfdmEstimatorSettings")
        .def(py::init<std::string, int, int, std::optional<double>>());
    py::class_<ofdm_ar_estimator_settings>(module, "OfdmArSettings")
        .def(py::init<int, int, double, std::string, std::vector<double>, std::optional<double>,
                      std::vector<std::complex<double>>, std::optional<int>>());
    py::class_<ofdm_null_steering_settings>(module, "OfdmNullSettings")
        .def(py::init<int, int, int, double>());

    module.def("ofdm_check_plan", [](const ofdm_settings& plan) { ofdm::CarrierPlan{ plan }; });
    py::class_<ofdm::Tracker>(module, "OfdmTracker")
        .def(py::init<const ofdm_settings&>(), WithoutGil())
        .def("track", &track_frame);
    py::class_<ofdm::ArEstimator>(module, "OfdmArKernel")
        .def(py::init<const ofdm_ar_estimator_settings&>())
        .def("run", &run_ar)
        .def("coefficients", &ofdm::ArEstimator::coefficients)
        .def("process_noise", &ofdm::ArEstimator::process_noise);
    module.def("ofdm_null_weights", &null_weights);

    py::class_<ofdm_equalizer_kalman, gr::digital::ofdm_equalizer_base,
               std::shared_ptr<ofdm_equalizer_kalman>>(module, "OfdmEqualizer")
        .def(py::init(&ofdm_equalizer_kalman::make))
        .def("forget", &ofdm_equalizer_kalman::forget, WithoutGil(), "Drop what was learnt.");

    py::class_<blocks::OfdmArEqualizer, gr::digital::ofdm_equalizer_base,
               std::shared_ptr<blocks::OfdmArEqualizer>>(module, "OfdmArEqualizer")
        .def(py::init<const ofdm_settings&, const std::string&>());

    BlockClass<ofdm_estimator>(module, "OfdmEstimator")
        .def(py::init(&ofdm_estimator::make))
        .def("delay", &ofdm_estimator::delay, "0: no output is shifted.")
        .def("reset", &ofdm_estimator::reset, WithoutGil(), "Drop what was learnt.")
        .def("set_horizon", &ofdm_estimator::set_horizon, py::arg("horizon"), WithoutGil(),
             "Set how many symbols ahead the prediction is.");

    BlockClass<ofdm_ar_estimator, gr::sync_block>(module, "OfdmArEstimator")
        .def(py::init(&ofdm_ar_estimator::make))
        .def("delay", &ofdm_ar_estimator::delay, "0: no output is shifted.")
        .def("reset", &ofdm_ar_estimator::reset, WithoutGil(), "Forget the channel; train again.")
        .def("set_noise_power", &ofdm_ar_estimator::set_noise_power, py::arg("noise_power"),
             WithoutGil(), "Set the noise power per carrier.");

    BlockClass<ofdm_null_steering, gr::sync_block>(module, "OfdmNullSteering")
        .def(py::init(&ofdm_null_steering::make))
        .def("delay", &ofdm_null_steering::delay, "0: no output is shifted.")
        .def("set_carrier_offset", &ofdm_null_steering::set_carrier_offset,
             py::arg("carrier_offset"), WithoutGil(), "Set the offset, in carrier spacings.");

    BlockClass<blocks::OfdmInputGuard>(module, "OfdmInputGuard")
        .def(py::init(&gnuradio::make_block_sptr<blocks::OfdmInputGuard, const int&,
                                                 const std::vector<std::string>&>));
    BlockClass<blocks::OfdmPacketGuard>(module, "OfdmPacketGuard")
        .def(py::init(
            &gnuradio::make_block_sptr<blocks::OfdmPacketGuard, const int&, const std::string&>));
    using Decoder = blocks::OfdmPacketDecoder;
    BlockClass<Decoder, gr::tagged_stream_block>(module, "OfdmPacketDecoder")
        .def(py::init([](const ofdm_settings& plan, int bits, std::array<std::uint8_t, 3> lfsr,
                         bool mend, const std::string& packet_key, const std::string& frame_key) {
            const Decoder::Settings settings{
                bits, { lfsr[0], lfsr[1], lfsr[2] }, mend, packet_key, frame_key
            };
            return gnuradio::make_block_sptr<Decoder>(plan, settings);
        }));
}
