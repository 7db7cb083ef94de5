// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/identity/sub_audio.h"

#include "core/resampler.h"
#include "core/vector_math.h"

#include <cmath>

namespace gr::kalman::fm {
namespace {

constexpr double sub_audio_pass_hz = 240; // the highest tone is within 0.1 dB
constexpr double sub_audio_stop_hz = 600;

KALMAN_VECTORISED void decimate_sub_audio(const float* taps, Index length, const float* input,
                                          Index step, float* output, Index count)
{
    for (Index m = 0; m < count; ++m, input += step) {
        // Two sums, so that an addition need not wait for the one before.
        core::Floats8 even{}, odd{};
        for (Index k = 0; k < length; k += 16) {
            even += core::unaligned8(taps + k) * core::unaligned8(input + k);
            odd += core::unaligned8(taps + k + 8) * core::unaligned8(input + k + 8);
        }
        output[m] = core::sum8(even + odd);
    }
}

} // namespace

SubAudio::SubAudio(const Plan& plan)
    : d_frame_length(plan.frame_length), d_decimation(std::llround(plan.rate_hz / rate_hz))
{
    const auto response = core::low_pass(sub_audio_pass_hz, sub_audio_stop_hz);
    const auto reach = 8 * static_cast<Index>(std::ceil(response.half_length_s * plan.rate_hz / 8));
    for (Index k = -reach; k < reach; ++k) {
        const double time_s = static_cast<double>(k) / plan.rate_hz;
        d_taps.push_back(static_cast<float>(response.at(time_s) / plan.rate_hz));
    }
}

void SubAudio::add_frame(const Estimate* frame, int slot)
{
    float* input = d_input.extend_unset(d_frame_length);
    for (Index n = 0; n < d_frame_length; ++n) {
        input[n] = frame[n].frequency_hz[slot];
    }
    const auto taps = static_cast<Index>(d_taps.size());
    const Index first = d_input.begin();
    if (const Index spare = d_input.end() - first - taps; spare >= 0) {
        const Index count = spare / d_decimation + 1;
        decimate_sub_audio(d_taps.data(), taps, &d_input[first], d_decimation,
                           d_output.extend_unset(count), count);
        d_input.forget_before(first + count * d_decimation);
        d_output.forget_before(d_output.end() - most_length);
    }
}

void SubAudio::clear()
{
    d_input.forget_before(d_input.end());
    d_output.forget_before(d_output.end());
}

} // namespace gr::kalman::fm
