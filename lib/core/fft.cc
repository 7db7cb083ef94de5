// SPDX-License-Identifier: GPL-3.0-or-later
#include "core/fft.h"

#include <fftw3.h>

#include <algorithm>
#include <mutex>
#include <new>

namespace gr::kalman::core {

Fft::Fft(int size, Direction direction) : d_size(size), d_input(zeros(size)), d_output(zeros(size))
{
    // GNU Radio plans too, behind a lock that a kernel cannot see.
    static std::once_flag once;
    std::call_once(once, [] {
        // GNU Radio cannot read its stored plans if the planner was first set up without threads.
        fftwf_init_threads();
        fftwf_make_planner_thread_safe();
    });

    // A measured plan would take seconds, and round differently from run to run.
    d_plan.reset(fftwf_plan_dft_1d(size, reinterpret_cast<fftwf_complex*>(d_input.get()),
                                   reinterpret_cast<fftwf_complex*>(d_output.get()),
                                   direction == Direction::forward ? FFTW_FORWARD : FFTW_BACKWARD,
                                   FFTW_ESTIMATE));
    if (!d_plan) {
        throw std::bad_alloc();
    }
}

void Fft::transform() { fftwf_execute(d_plan.get()); }

Fft::Buffer Fft::zeros(int size)
{
    Buffer buffer(reinterpret_cast<std::complex<float>*>(fftwf_alloc_complex(size)));
    if (!buffer) {
        throw std::bad_alloc();
    }
    std::fill_n(buffer.get(), size, 0.0F);
    return buffer;
}

void Fft::Release::operator()(std::complex<float>* buffer) const { fftwf_free(buffer); }

void Fft::Release::operator()(fftwf_plan_s* plan) const { fftwf_destroy_plan(plan); }

} // namespace gr::kalman::core
