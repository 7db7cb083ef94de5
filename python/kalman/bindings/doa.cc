// SPDX-License-Identifier: GPL-3.0-or-later
// Private: the Python package wraps all of this. _native.pyi states the types.
#include "common.h"
#include "doa/qekf.h"
#include "doa/tracker.h"

#include <gnuradio/kalman/doa_qekf.h>
#include <gnuradio/kalman/doa_tracker.h>

using namespace gr::kalman;
using core::Index;

namespace {

void require_columns(const py::array& snapshots, Index elements)
{
    if (snapshots.ndim() != 2 || snapshots.shape(1) != elements) {
        throw std::invalid_argument("snapshots must have one column per element");
    }
}

/// The tracker over chunks of an array.
class DoaStream
{
public:
    DoaStream(const doa_tracker_settings& settings, bool signals)
        : d_tracker(doa::Plan(settings)), d_with_signals(signals)
    {
    }

    /// Returns a row per track and block (block, id, bearing, sigma, rate, power), and if
    /// asked for, a block of samples per row. `last` ends the input.
    py::tuple process(const Samples<float>& snapshots, bool last)
    {
        const Index elements = d_tracker.plan().array.elements();
        require_columns(snapshots, elements);
        doa::Channels channels;
        channels.stride = elements;
        for (Index m = 0; m < elements; ++m) {
            channels.first[m] = snapshots.data() + m;
        }
        const Index count = snapshots.shape(0);
        d_rows.clear();
        d_signals.clear();
        {
            const py::gil_scoped_release release;
            for (Index done = 0; done < count;) {
                done += d_tracker.feed(channels, done, count - done);
                if (d_tracker.block_full()) {
                    end_block();
                }
            }
            if (last && d_tracker.waiting() > 0) {
                end_block();
            }
        }
        const auto rows = static_cast<Index>(d_rows.size()) / 6;
        const Index length = d_with_signals ? d_tracker.plan().block : 0;
        return py::make_tuple(py::array_t<double>({ rows, Index{ 6 } }, d_rows.data()),
                              py::array_t<std::complex<float>>({ rows, length }, d_signals.data()));
    }

private:
    void end_block()
    {
        d_tracker.end_block();
        Index k = 0;
        for (const auto& track : d_tracker.tracks()) {
            d_rows.insert(d_rows.end(), { d_block, static_cast<double>(track.id), track.bearing_deg,
                                          track.sigma_deg, track.rate_deg_per_s, track.power_db });
            if (d_with_signals) {
                const std::size_t first = d_signals.size();
                d_signals.resize(first + d_tracker.plan().block);
                d_tracker.signal(k++, &d_signals[first]);
            }
        }
        d_block += 1;
    }

    doa::Tracker d_tracker;
    bool d_with_signals;
    double d_block = 0;
    std::vector<double> d_rows;
    std::vector<std::complex<float>> d_signals;
};

py::tuple run_qekf(doa::Qekf& filter, const Samples<double>& snapshots)
{
    require_columns(snapshots, filter.elements());
    const Index count = snapshots.shape(0);
    const Index sources = filter.state().size();
    py::array_t<double> states({ count, sources });
    py::array_t<double> covariances({ count, sources, sources });
    double* state = states.mutable_data();
    double* covariance = covariances.mutable_data();
    {
        const py::gil_scoped_release release;
        for (Index n = 0; n < count; ++n) {
            filter.step(snapshots.data() + n * filter.elements());
            state = std::copy_n(filter.state().data(), sources, state);
            covariance = std::copy_n(filter.covariance().data(), sources * sources, covariance);
        }
    }
    return py::make_tuple(states, covariances);
}

} // namespace

void bind_doa(py::module_& module)
{
    py::class_<doa_tracker_settings>(module, "DoaSettings")
        .def(py::init<doa_positions, int, std::optional<int>, std::string, std::optional<double>,
                      double, double, double, double, std::optional<double>>());
    py::class_<doa_qekf_settings>(module, "DoaQekfSettings")
        .def(py::init<doa_positions, bool, std::vector<double>, std::vector<std::vector<double>>,
                      std::vector<std::vector<double>>, double, std::vector<double>,
                      std::vector<double>>());

    module.def("doa_check_positions",
               [](const doa_positions& positions) { doa::Geometry{ positions }; });
    py::class_<DoaStream>(module, "DoaStream")
        .def(py::init<const doa_tracker_settings&, bool>(), py::arg("settings"), py::kw_only(),
             py::arg("signals"))
        .def("process", &DoaStream::process, py::arg("snapshots"), py::kw_only(), py::arg("last"));
    py::class_<doa::Qekf>(module, "DoaQekfKernel")
        .def(py::init<const doa_qekf_settings&>())
        .def("run", &run_qekf);

    py::class_<doa_tracker, gr::block, gr::basic_block, std::shared_ptr<doa_tracker>>(module,
                                                                                      "DoaTracker")
        .def(py::init(&doa_tracker::make))
        .def("output_rate", &doa_tracker::output_rate, "Bearings per second.")
        .def("delay", &doa_tracker::delay, "0: no output is shifted.")
        .def("reset", &doa_tracker::reset, WithoutGil(), "End every track.")
        .def("set_heading_deg", &doa_tracker::set_heading_deg, py::arg("heading_deg"), WithoutGil(),
             "Set the compass direction of +x, or None for plain bearings.");

    py::class_<doa_qekf, gr::sync_block, gr::block, gr::basic_block, std::shared_ptr<doa_qekf>>(
        module, "DoaQekf")
        .def(py::init(&doa_qekf::make))
        .def("delay", &doa_qekf::delay, "0: no output is shifted.")
        .def("reset", &doa_qekf::reset, WithoutGil(), "Return to the start.")
        .def("set_noise_power", &doa_qekf::set_noise_power, py::arg("noise_power"), WithoutGil(),
             "Set the noise power per element.");
}
