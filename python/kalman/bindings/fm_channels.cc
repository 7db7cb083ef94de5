// SPDX-License-Identifier: GPL-3.0-or-later
// Private: the channelizer that `kalman.fm.Monitor` puts ahead of its receivers.
#include "common.h"
#include "fm/channelizer.h"

using namespace gr::kalman;

namespace {

using Stream = py::array_t<std::complex<float>>;

Stream slices(fm::Channelizer& bank)
{
    Stream output({ bank.channels(), bank.ready() });
    auto* first = output.mutable_data();
    {
        const py::gil_scoped_release release;
        bank.take(first);
    }
    return output;
}

} // namespace

void bind_fm_channels(py::module_& module)
{
    py::class_<fm::Channelizer>(module, "FmChannelizer")
        .def(py::init<const fm::Plan&, const std::vector<double>&>())
        .def_property_readonly("output_rate_hz", &fm::Channelizer::output_rate_hz)
        .def("tune", &fm::Channelizer::tune)
        .def("push",
             [](fm::Channelizer& bank, const Samples<float>& samples) {
                 bank.push(samples.data(), samples.size());
             })
        .def("finish", &fm::Channelizer::finish)
        .def("take", &slices);
}
