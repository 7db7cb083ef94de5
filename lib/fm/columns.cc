// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/columns.h"

#include "core/vector_math.h"

namespace gr::kalman::fm {
namespace {

constexpr Index column_batch = 64;

// Always a whole batch, so that a sample's rounding does not depend on its place.
KALMAN_VECTORISED void rebuild_batch(const float* amplitude, const float* phase_rad, float* parts)
{
#pragma omp simd
    for (Index n = 0; n < column_batch; ++n) {
        const float rad = core::wrap_angle(phase_rad[n]);
        parts[2 * n] = amplitude[n] * core::vector_cos(rad);
        parts[2 * n + 1] = amplitude[n] * core::vector_sin(rad);
    }
}

} // namespace

void write_columns(const Estimate* estimates, Index count, int slot, float* frequency_hz,
                   float* variance_hz2, std::complex<float>* iq)
{
    for (Index n = 0; n < count; ++n) {
        frequency_hz[n] = estimates[n].levels.present(slot)
                              ? estimates[n].frequency_hz[slot] + estimates[n].tuning_hz
                              : 0;
    }
    for (Index n = 0; variance_hz2 != nullptr && n < count; ++n) {
        variance_hz2[n] = estimates[n].variance_hz2[slot];
    }
    std::array<float, column_batch> amplitude{};
    std::array<float, column_batch> phase_rad{};
    std::array<std::complex<float>, column_batch> rebuilt;
    for (Index first = 0; iq != nullptr && first < count; first += column_batch) {
        const Index length = std::min(column_batch, count - first);
        for (Index n = 0; n < length; ++n) {
            amplitude[n] = estimates[first + n].levels.amplitude[slot];
            phase_rad[n] = estimates[first + n].phase_rad[slot];
        }
        rebuild_batch(amplitude.data(), phase_rad.data(), reinterpret_cast<float*>(rebuilt.data()));
        for (Index n = 0; n < length; ++n) {
            // A lone carrier keeps what the message model would smooth away, such as RDS.
            const Estimate& estimate = estimates[first + n];
            const bool is_alone = estimate.levels.present(slot) && estimate.channel != 0.0F;
            iq[first + n] = is_alone ? estimate.channel : rebuilt[n];
        }
    }
}

void write_columns(const Sound* sound, Index count, int slot, float* value, bool* open)
{
    for (Index n = 0; n < count; ++n) {
        value[n] = sound[n].value[slot];
    }
    for (Index n = 0; open != nullptr && n < count; ++n) {
        open[n] = sound[n].open[slot];
    }
}

void write_side(const Sound* sound, Index count, int slot, float* side)
{
    for (Index n = 0; n < count; ++n) {
        side[n] = sound[n].side[slot];
    }
}

void write_ear(const Sound* sound, Index count, int slot, Ear ear, float* value)
{
    const float sign = ear == Ear::left ? 1 : -1;
    for (Index n = 0; n < count; ++n) {
        value[n] = sound[n].value[slot] + sign * sound[n].side[slot];
    }
}

} // namespace gr::kalman::fm
