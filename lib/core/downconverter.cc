// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/downconverter.h"

#include "core/vector_math.h"

#include <cmath>

namespace gr::kalman::core {
namespace {

// The first filter leaves this much to the sharp one, for which Resampler has its fastest loop.
constexpr Index last_decimation = 3;

KALMAN_VECTORISED void rotate(const std::complex<float>* x, const std::complex<float>* rotation,
                              std::complex<float> start, Index count, float* real, float* imag)
{
#pragma omp simd
    for (Index n = 0; n < count; ++n) {
        const float c = rotation[n].real() * start.real() - rotation[n].imag() * start.imag();
        const float s = rotation[n].real() * start.imag() + rotation[n].imag() * start.real();
        real[n] = x[n].real() * c - x[n].imag() * s;
        imag[n] = x[n].real() * s + x[n].imag() * c;
    }
}

std::complex<float> turn(double cycles)
{
    return std::complex<float>(std::polar(1.0, 2 * pi * cycles));
}

void add_filters(FilterChain& filters, double input_rate_hz, const Downconverter::Band& band)
{
    const auto up = static_cast<double>(band.ratio.up());
    const auto down = static_cast<double>(band.ratio.down());
    // A short filter with a wide skirt does most of a large decimation.
    const double factor = std::max(1.0, std::floor(down / (last_decimation * up)));
    const double middle_rate_hz = input_rate_hz / factor;
    if (factor > 1) {
        filters.add<Resampler>(input_rate_hz, RateRatio(factor, 1),
                               low_pass(band.pass_hz, middle_rate_hz - band.stop_hz));
    }
    if (band.add_wide_stages) {
        band.add_wide_stages(filters, middle_rate_hz);
    }
    filters.add<Resampler>(middle_rate_hz, RateRatio(down, factor * up),
                           low_pass(band.pass_hz, band.stop_hz));
}

} // namespace

Downconverter::Downconverter(double input_rate_hz, double offset_hz, Index channels,
                             Index block_length, const std::optional<Band>& band)
    : d_input_rate_hz(input_rate_hz),
      d_has_filters(band.has_value()),
      d_channels(static_cast<std::size_t>(channels)),
      d_rotation(static_cast<std::size_t>(block_length))
{
    for (Channel& channel : d_channels) {
        channel.block.resize(d_rotation.size());
        if (band) {
            add_filters(channel.filters, input_rate_hz, *band);
        }
    }
    set_offset_hz(offset_hz);
}

void Downconverter::set_offset_hz(double offset_hz)
{
    d_cycles_per_sample = -offset_hz / d_input_rate_hz;
    // A product is cheap enough for an AFC to call this for every block.
    const std::complex<double> step = std::polar(1.0, 2 * pi * d_cycles_per_sample);
    std::complex<double> rotation = 1;
    for (std::complex<float>& each : d_rotation) {
        each = std::complex<float>(rotation);
        rotation *= step;
    }
}

Index Downconverter::feed(const std::complex<float>* input, Index count)
{
    const Index taken = std::min(count, block_length() - d_filled);
    const Index stride = channels();
    if (stride == 1) {
        std::copy_n(input, taken, block(0).begin() + d_filled);
    } else {
        for (Index channel = 0; channel < stride; ++channel) {
            std::complex<float>* samples = block(channel).data() + d_filled;
            for (Index n = 0; n < taken; ++n) {
                samples[n] = input[n * stride + channel];
            }
        }
    }
    d_filled += taken;
    return taken;
}

void Downconverter::end_block()
{
    const Index length = block_length();
    const std::complex<float> start = turn(d_cycles);
    for (Channel& channel : d_channels) {
        StreamPair& mixed = d_has_filters ? channel.filters.input() : channel.output;
        rotate(channel.block.data(), d_rotation.data(), start, length,
               mixed[0].extend_unset(length), mixed[1].extend_unset(length));
        channel.filters.run(channel.output);
    }
    d_cycles = std::remainder(d_cycles + d_cycles_per_sample * static_cast<double>(length), 1.0);
    d_filled = 0;
}

} // namespace gr::kalman::core
