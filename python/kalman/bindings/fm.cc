// SPDX-License-Identifier: GPL-3.0-or-later
// Private: the Python package wraps all of this. _native.pyi states the types.
#include "common.h"
#include "fm/columns.h"
#include "fm/paper/observer.h"
#include "fm/paper/popov.h"
#include "fm/receiver.h"

#include <gnuradio/kalman/fm_receiver.h>
#include <gnuradio/kalman/fm_separator.h>

using namespace gr::kalman;
using core::Index;

namespace {

// Short enough for the kernel's buffers to stay in cache, and for Ctrl-C to be heard.
constexpr Index piece_length = 8192;

template <typename T>
py::array_t<T> row_each(const fm::Receiver& receiver, Index length)
{
    return py::array_t<T>({ Index{ receiver.plan().transmitters }, length });
}

/// Returns frequency, variance, rebuilt IQ, sound and the squelch's state.
py::tuple run_whole(const Samples<float>& samples, const fm_settings& settings)
{
    fm::Receiver receiver(fm::Plan(settings), true);
    receiver.stop_reports();
    const Index length = samples.size();
    auto frequency = row_each<float>(receiver, receiver.estimates_for(length));
    auto variance = row_each<float>(receiver, receiver.estimates_for(length));
    auto iq = row_each<std::complex<float>>(receiver, receiver.estimates_for(length));
    auto sound = row_each<float>(receiver, receiver.sound_for(length));
    auto open = row_each<bool>(receiver, receiver.sound_for(length));
    for (Index n = 0, m = 0; !receiver.finished();) {
        if (PyErr_CheckSignals() != 0) {
            throw py::error_already_set();
        }
        const py::gil_scoped_release release;
        if (const Index done = receiver.consumed(); done < length) {
            receiver.process(samples.data() + done, std::min(piece_length, length - done));
        } else {
            receiver.finish();
        }
        for (int slot = 0; slot < receiver.plan().transmitters; ++slot) {
            if (n < receiver.estimates_end()) {
                fm::write_columns(&receiver.estimates()[n], receiver.estimates_end() - n, slot,
                                  frequency.mutable_data(slot, n), variance.mutable_data(slot, n),
                                  iq.mutable_data(slot, n));
            }
            if (m < receiver.sound_end()) {
                fm::write_columns(&receiver.sound()[m], receiver.sound_end() - m, slot,
                                  sound.mutable_data(slot, m), open.mutable_data(slot, m));
            }
        }
        n = receiver.estimates_end();
        m = receiver.sound_end();
        receiver.release_estimates(n);
        receiver.release_sound(m);
    }
    return py::make_tuple(frequency, variance, iq, sound, open);
}

/// The kernel, handing over its sound and reports once.
class Stream
{
public:
    explicit Stream(const fm_settings& settings) : d_receiver(fm::Plan(settings), true) {}

    fm::Receiver& receiver() { return d_receiver; }

    void process(const Samples<float>& samples)
    {
        const py::gil_scoped_release release;
        d_receiver.process(samples.data(), samples.size());
        d_receiver.release_estimates(d_receiver.estimates_end());
    }

    py::array_t<float> take_sound()
    {
        const Index first = d_receiver.sound().begin();
        const Index count = d_receiver.sound_end() - first;
        auto sound = row_each<float>(d_receiver, count);
        for (int slot = 0; count > 0 && slot < d_receiver.plan().transmitters; ++slot) {
            fm::write_columns(&d_receiver.sound()[first], count, slot, sound.mutable_data(slot),
                              nullptr);
        }
        d_receiver.release_sound(first + count);
        return sound;
    }

    std::deque<fm::Report> take_reports() { return std::exchange(d_receiver.reports(), {}); }

private:
    fm::Receiver d_receiver;
};

/// The bare observer, told the noise and its start as in the paper's experiments. Returns the
/// corrected states, (n, signals, 4) as amplitude, frequency, phase and offset, and how many
/// corrections were censored.
py::tuple observe(const Samples<double>& samples, double noise_variance,
                  const std::vector<std::array<double, 3>>& starts, bool ekf,
                  const fm_observer_gains& gains)
{
    fm::Observer observer(ekf ? fm::Method::ekf : fm::Method::fake_are, gains);
    const int signals = std::min(static_cast<int>(starts.size()), fm::max_transmitters);
    for (int slot = 0; slot < signals; ++slot) {
        observer.start(slot, starts[slot][0], starts[slot][1], starts[slot][2]);
    }
    py::array_t<double> states({ Index{ samples.size() }, Index{ signals }, Index{ 4 } });
    double* out = states.mutable_data();
    for (Index n = 0; n < samples.size(); ++n) {
        observer.correct(samples.data()[n], noise_variance);
        for (int slot = 0; slot < signals; ++slot) {
            const auto& signal = observer.signal(slot);
            for (const double value :
                 { signal.amplitude, signal.frequency, signal.phase, signal.offset }) {
                *out++ = value;
            }
        }
        observer.predict();
    }
    return py::make_tuple(states, observer.censored());
}

void bind_settings(py::module_& module)
{
    py::class_<fm_observer_gains>(module, "FmGains")
        .def(py::init<>())
        .def_readwrite("frequency_decay", &fm_observer_gains::frequency_decay)
        .def_readwrite("amplitude", &fm_observer_gains::amplitude)
        .def_readwrite("frequency", &fm_observer_gains::frequency)
        .def_readwrite("phase", &fm_observer_gains::phase)
        .def_readwrite("offset", &fm_observer_gains::offset)
        .def_readwrite("process_noise", &fm_observer_gains::process_noise)
        .def_readwrite("censor_rad", &fm_observer_gains::censor_rad);

    py::class_<fm_settings>(module, "FmSettings")
        .def(py::init<>())
        .def_readwrite("sample_rate", &fm_settings::sample_rate)
        .def_readwrite("transmitters", &fm_settings::transmitters)
        .def_readwrite("mode", &fm_settings::mode)
        .def_readwrite("method", &fm_settings::method)
        .def_readwrite("offset_hz", &fm_settings::offset_hz)
        .def_readwrite("remove_dc", &fm_settings::remove_dc)
        .def_readwrite("deviation_hz", &fm_settings::deviation_hz)
        .def_readwrite("channel_width_hz", &fm_settings::channel_width_hz)
        .def_readwrite("audio_band_hz", &fm_settings::audio_band_hz)
        .def_readwrite("deemphasis_s", &fm_settings::deemphasis_s)
        .def_readwrite("audio_rate", &fm_settings::audio_rate)
        .def_readwrite("squelch_db", &fm_settings::squelch_db)
        .def_readwrite("fast", &fm_settings::fast)
        .def_readwrite("gains", &fm_settings::gains);
}

void bind_kernel(py::module_& module)
{
    py::class_<fm::Plan>(module, "FmPlan")
        .def(py::init<const fm_settings&>())
        .def_readonly("input_rate_hz", &fm::Plan::input_rate_hz)
        .def_readonly("rate_hz", &fm::Plan::rate_hz)
        .def_readonly("transmitters", &fm::Plan::transmitters)
        .def_readonly("offset_hz", &fm::Plan::offset_hz)
        .def_readonly("deviation_hz", &fm::Plan::deviation_hz)
        .def_readonly("channel_width_hz", &fm::Plan::channel_width_hz)
        .def_readonly("audio_low_hz", &fm::Plan::audio_low_hz)
        .def_readonly("audio_high_hz", &fm::Plan::audio_high_hz)
        .def_readonly("deemphasis_s", &fm::Plan::deemphasis_s)
        .def_readonly("audio_rate_hz", &fm::Plan::audio_rate_hz);

    py::class_<fm::Report>(module, "FmReport")
        .def_readonly("first", &fm::Report::first)
        .def_readonly("last", &fm::Report::last)
        .def_readonly("present", &fm::Report::present)
        .def_readonly("power_db", &fm::Report::power_db)
        .def_readonly("offset_hz", &fm::Report::offset_hz)
        .def_readonly("cnr_db", &fm::Report::cnr_db);

    py::class_<Stream>(module, "FmStream")
        .def(py::init<const fm_settings&>(), WithoutGil())
        .def_property_readonly("plan",
                               [](Stream& stream) { return fm::Plan(stream.receiver().plan()); })
        .def("process", &Stream::process)
        .def(
            "finish", [](Stream& stream) { stream.receiver().finish(); }, WithoutGil())
        .def("take_sound", &Stream::take_sound)
        .def("take_reports", &Stream::take_reports);

    module.def("fm_run", &run_whole);
    module.def("fm_observe", &observe);
    module.def("fm_popov_test", [](double k1, double k2, double mu, std::optional<double> q) {
        const auto result = fm::popov_test(k1, k2, mu, q);
        return std::tuple(result.pole_moduli, result.q, result.peak, result.phase_error_rad);
    });
}

void bind_blocks(py::module_& module)
{
    py::class_<fm_block, gr::block, gr::basic_block, std::shared_ptr<fm_block>>(module, "FmBlock")
        .def("output_rate", &fm_block::output_rate, "Samples per second on each output.")
        .def("delay", &fm_block::delay, "The empty items that start each output.")
        .def("reset", &fm_block::reset, WithoutGil(), "Forget the transmitters.")
        .def("set_offset_hz", &fm_block::set_offset_hz, py::arg("offset_hz"), WithoutGil(),
             "Retune within the input.")
        .def("_set_gains", &fm_block::set_gains, WithoutGil());

    py::class_<fm_separator, fm_block, std::shared_ptr<fm_separator>>(module, "FmSeparator",
                                                                      py::multiple_inheritance())
        .def(py::init(&fm_separator::make));

    py::class_<fm_receiver, fm_block, std::shared_ptr<fm_receiver>>(module, "FmReceiver",
                                                                    py::multiple_inheritance())
        .def(py::init(&fm_receiver::make))
        .def("set_squelch_db", &fm_receiver::set_squelch_db, py::arg("squelch_db"), WithoutGil(),
             "Set the carrier-to-noise ratio at which a voice is heard.");
}

} // namespace

void bind_fm(py::module_& module)
{
    bind_settings(module);
    bind_kernel(module);
    bind_blocks(module);
}
