// SPDX-License-Identifier: GPL-3.0-or-later
// Private: the Python package wraps all of this. _native.pyi states the types.
#include "blocks/block_support.h"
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
constexpr Index chunk_length = 8192;

/// A row for each of `slots`, of which only the first columns may come to be filled.
template <typename T>
class Rows
{
public:
    Rows(Index slots, Index most) : d_array({ slots, most }), d_first(d_array.mutable_data()) {}

    T* at(int slot, Index column) { return d_first + slot * d_array.shape(1) + column; }

    py::object filled(Index count) const
    {
        if (count == d_array.shape(1)) {
            return d_array;
        }
        // A copy, so that a short result does not keep the rest alive.
        return d_array[py::make_tuple(py::ellipsis(), py::slice(0, count, 1))].attr("copy")();
    }

private:
    py::array_t<T> d_array;
    T* d_first;
};

/// The kernel, handing over each result once.
class Stream
{
public:
    Stream(const fm_settings& settings, bool estimates, bool reports)
        : d_receiver(fm::Plan(settings), true), d_with_estimates(estimates)
    {
        if (!reports) {
            d_receiver.stop_reports();
        }
    }

    fm::Plan plan() const { return d_receiver.plan(); }

    /// Returns the new frequency, variance, rebuilt IQ, sound, state of the squelch and side. The
    /// first three have no rows unless estimates were asked for, nor the last unless stereo.
    /// `last` ends the input.
    py::tuple process(const Samples<float>& samples, bool last)
    {
        const Index slots = d_receiver.plan().transmitters;
        const Index estimate_slots = d_with_estimates ? slots : 0;
        const Index length = samples.size();
        const Index first_estimate = d_receiver.estimates_end();
        const Index first_sound = d_receiver.sound_end();
        const Index input_end = d_receiver.consumed() + length;
        const Index most_estimates = d_receiver.estimates_for(input_end) - first_estimate;
        const Index most_sound = d_receiver.sound_for(input_end) - first_sound;
        Rows<float> frequency(estimate_slots, most_estimates);
        Rows<float> variance(estimate_slots, most_estimates);
        Rows<std::complex<float>> iq(estimate_slots, most_estimates);
        Rows<float> sound(slots, most_sound);
        Rows<bool> open(slots, most_sound);
        const bool stereo = d_receiver.plan().stereo;
        Rows<float> side(stereo ? slots : 0, most_sound);

        Index n = first_estimate;
        Index m = first_sound;
        for (Index done = 0; done < length || (last && !d_receiver.finished());) {
            if (PyErr_CheckSignals() != 0) {
                throw py::error_already_set();
            }
            const py::gil_scoped_release release;
            if (const Index count = std::min(chunk_length, length - done); count > 0) {
                d_receiver.process(samples.data() + done, count);
                done += count;
            } else {
                d_receiver.finish();
            }
            const Index estimates_end = d_receiver.estimates_end();
            for (int slot = 0; n < estimates_end && slot < estimate_slots; ++slot) {
                const Index column = n - first_estimate;
                fm::write_columns(&d_receiver.estimates()[n], estimates_end - n, slot,
                                  frequency.at(slot, column), variance.at(slot, column),
                                  iq.at(slot, column));
            }
            const Index sound_end = d_receiver.sound_end();
            for (int slot = 0; m < sound_end && slot < slots; ++slot) {
                const Index column = m - first_sound;
                fm::write_columns(&d_receiver.sound()[m], sound_end - m, slot,
                                  sound.at(slot, column), open.at(slot, column));
                if (stereo) {
                    fm::write_side(&d_receiver.sound()[m], sound_end - m, slot,
                                   side.at(slot, column));
                }
            }
            n = estimates_end;
            m = sound_end;
            d_receiver.release_estimates(n);
            d_receiver.release_sound(m);
        }
        n -= first_estimate;
        m -= first_sound;
        return py::make_tuple(frequency.filled(n), variance.filled(n), iq.filled(n),
                              sound.filled(m), open.filled(m), side.filled(m));
    }

    std::deque<fm::Report> take_reports() { return std::exchange(d_receiver.reports(), {}); }

private:
    fm::Receiver d_receiver;
    bool d_with_estimates;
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

template <typename T>
fm::PerSlot<std::string> names_of(const fm::Report& report, T fm::Identity::*field)
{
    return { fm::name_of(report.identity[0].*field), fm::name_of(report.identity[1].*field) };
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
        .def_readwrite("gains", &fm_settings::gains)
        .def_readwrite("afc_hz", &fm_settings::afc_hz)
        .def_readwrite("tone", &fm_settings::tone)
        .def_readwrite("stereo", &fm_settings::stereo);
}

void bind_kernel(py::module_& module)
{
    py::class_<fm::Plan>(module, "FmPlan")
        .def(py::init<const fm_settings&>())
        .def_readonly("input_rate_hz", &fm::Plan::input_rate_hz)
        .def_readonly("rate_hz", &fm::Plan::rate_hz)
        .def_readonly("transmitters", &fm::Plan::transmitters)
        .def_readonly("offset_hz", &fm::Plan::offset_hz)
        .def_readonly("afc_hz", &fm::Plan::afc_hz)
        .def_readonly("deviation_hz", &fm::Plan::deviation_hz)
        .def_readonly("channel_width_hz", &fm::Plan::channel_width_hz)
        .def_readonly("audio_low_hz", &fm::Plan::audio_low_hz)
        .def_readonly("audio_high_hz", &fm::Plan::audio_high_hz)
        .def_readonly("deemphasis_s", &fm::Plan::deemphasis_s)
        .def_readonly("audio_rate_hz", &fm::Plan::audio_rate_hz)
        .def_readonly("stereo", &fm::Plan::stereo)
        .def_property_readonly("tone", [](const fm::Plan& plan) { return fm::name_of(plan.tone); });

    py::class_<fm::Report>(module, "FmReport")
        .def_readonly("first", &fm::Report::first)
        .def_readonly("last", &fm::Report::last)
        .def_readonly("present", &fm::Report::present)
        .def_readonly("power_db", &fm::Report::power_db)
        .def_readonly("offset_hz", &fm::Report::offset_hz)
        .def_readonly("cnr_db", &fm::Report::cnr_db)
        .def_property_readonly(
            "tone", [](const fm::Report& report) { return names_of(report, &fm::Identity::tone); })
        .def_property_readonly(
            "kind", [](const fm::Report& report) { return names_of(report, &fm::Identity::kind); });

    py::class_<Stream>(module, "FmStream")
        .def(py::init<const fm_settings&, bool, bool>(), py::arg("settings"), py::kw_only(),
             py::arg("estimates"), py::arg("reports"), WithoutGil())
        .def_property_readonly("plan", &Stream::plan)
        .def("process", &Stream::process, py::arg("samples"), py::kw_only(), py::arg("last"))
        .def("take_reports", &Stream::take_reports);

    module.def("fm_observe", &observe);
    module.def("fm_popov_test", [](double k1, double k2, double mu, std::optional<double> q) {
        const auto result = fm::popov_test(k1, k2, mu, q);
        return std::tuple(result.pole_moduli, result.q, result.peak, result.phase_error_rad);
    });
}

void bind_blocks(py::module_& module)
{
    // For fm_monitor: GNU Radio does not tell a Python block that its input has ended.
    module.def("input_exhausted", &gr::kalman::blocks::input_exhausted, WithoutGil());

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
