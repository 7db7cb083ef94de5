// SPDX-License-Identifier: GPL-3.0-or-later
// A single-precision transform of any length, by FFTW, with its own buffers.
#pragma once

#include <complex>
#include <memory>

struct fftwf_plan_s;

namespace gr::kalman::core {

/// output[k] = sum_n input[n] exp(-+2j pi k n / size), unscaled; forward takes the minus.
/// Construction allocates and takes a lock, so do it outside the sample loop.
class Fft
{
public:
    enum class Direction { forward, inverse };

    Fft(int size, Direction direction);

    int size() const { return d_size; }
    std::complex<float>* input() { return d_input.get(); }
    const std::complex<float>* output() const { return d_output.get(); }

    /// Leaves the input as it was.
    void transform();

private:
    struct Release {
        void operator()(std::complex<float>* buffer) const;
        void operator()(fftwf_plan_s* plan) const;
    };
    using Buffer = std::unique_ptr<std::complex<float>, Release>;
    static Buffer zeros(int size);

    int d_size;
    Buffer d_input;
    Buffer d_output;
    std::unique_ptr<fftwf_plan_s, Release> d_plan;
};

} // namespace gr::kalman::core
