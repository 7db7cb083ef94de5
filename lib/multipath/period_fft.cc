// SPDX-License-Identifier: GPL-3.0-or-later
#include "multipath/period_fft.h"

#include "core/vector_math.h"

namespace gr::kalman::multipath {
namespace {

using Direction = core::Fft::Direction;
using Sample = std::complex<float>;

/// `size` if FFTW is quick with it, or else a round length for the convolution.
int working_size(Index size, Index outputs)
{
    Index rest = size;
    for (Index factor = 2; factor <= 13; ++factor) {
        while (rest % factor == 0) {
            rest /= factor;
        }
    }
    if (rest == 1) {
        return static_cast<int>(size);
    }
    int power = 16;
    while (power < size + outputs - 1) {
        power *= 2;
    }
    return 5 * power / 8 >= size + outputs - 1 ? 5 * power / 8 : power;
}

KALMAN_VECTORISED void product(const Sample* a, const Sample* b, std::size_t count, Sample* out)
{
    const auto* x = reinterpret_cast<const float*>(a);
    const auto* y = reinterpret_cast<const float*>(b);
    auto* z = reinterpret_cast<float*>(out);
#pragma omp simd
    for (std::size_t n = 0; n < count; ++n) {
        z[2 * n] = x[2 * n] * y[2 * n] - x[2 * n + 1] * y[2 * n + 1];
        z[2 * n + 1] = x[2 * n] * y[2 * n + 1] + x[2 * n + 1] * y[2 * n];
    }
}

} // namespace

PeriodFft::PeriodFft(Index size, Index outputs, Direction direction)
    : d_first(working_size(size, outputs), direction)
{
    const int length = d_first.size();
    if (length == size) {
        return;
    }
    const bool forward = direction == Direction::forward;
    d_back.emplace(length, forward ? Direction::inverse : Direction::forward);
    d_input.resize(size);
    d_output.resize(outputs);
    for (Index n = 0; n < size; ++n) {
        const double radians =
            core::pi * static_cast<double>(n * n % (2 * size)) / static_cast<double>(size);
        d_chirp.emplace_back(std::polar(1.0, forward ? -radians : radians));
    }
    for (Index n = 1 - size; n < outputs; ++n) {
        d_first.input()[(n + length) % length] =
            std::conj(d_chirp[std::abs(n)]) / static_cast<float>(length);
    }
    d_first.transform();
    d_filter.assign(d_first.output(), d_first.output() + length);
    std::fill_n(d_first.input(), length, 0.0F);
}

void PeriodFft::transform()
{
    if (!d_back) {
        d_first.transform();
        return;
    }
    product(d_input.data(), d_chirp.data(), d_input.size(), d_first.input());
    d_first.transform();
    product(d_first.output(), d_filter.data(), d_filter.size(), d_back->input());
    d_back->transform();
    product(d_back->output(), d_chirp.data(), d_output.size(), d_output.data());
}

} // namespace gr::kalman::multipath
