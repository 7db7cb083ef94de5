// SPDX-License-Identifier: GPL-3.0-or-later
// Private: _downconverter.py wraps this, and checks its settings.
#include "core/downconverter.h"

#include "common.h"

using namespace gr::kalman;
using core::Downconverter;
using core::Index;

namespace {

// Short enough for five channels to stay in the second-level cache.
constexpr Index block_length = 2048;

using Edges = std::optional<std::pair<double, double>>;

Downconverter make(double sample_rate, double offset_hz, Index channels, double decimation,
                   Edges edges_hz)
{
    std::optional<Downconverter::Band> band;
    if (edges_hz) {
        band = { core::RateRatio(decimation, 1), edges_hz->first, edges_hz->second };
    }
    return { sample_rate, offset_hz, channels, block_length, band };
}

/// Takes and returns a column per channel.
py::array_t<std::complex<float>> process(Downconverter& converter, const Samples<float>& samples)
{
    const Index channels = converter.channels();
    if (samples.ndim() != 2 || samples.shape(1) != channels) {
        throw std::invalid_argument("samples must have one column per channel");
    }
    const Index count = samples.shape(0);
    {
        const py::gil_scoped_release release;
        for (Index done = 0; done < count;) {
            done += converter.feed(samples.data() + done * channels, count - done);
            if (converter.block_full()) {
                converter.end_block();
            }
        }
    }
    const Index first = converter.output(0)[0].begin();
    const Index last = converter.output(0)[0].end();
    py::array_t<std::complex<float>> result({ last - first, channels });
    std::complex<float>* rows = result.mutable_data();
    for (Index channel = 0; channel < channels; ++channel) {
        auto& [real, imag] = converter.output(channel);
        for (Index m = first; m < last; ++m) {
            rows[(m - first) * channels + channel] = { real[m], imag[m] };
        }
        real.forget_before(last);
        imag.forget_before(last);
    }
    return result;
}

} // namespace

void bind_downconverter(py::module_& module)
{
    py::class_<Downconverter>(module, "Downconverter")
        .def(py::init(&make))
        .def_property_readonly("block_length", &Downconverter::block_length)
        .def_property_readonly("filter_delay_s", &Downconverter::filter_delay_s)
        .def("process", &process);
}
