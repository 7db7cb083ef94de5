// SPDX-License-Identifier: GPL-3.0-or-later
// One slot's results as plain arrays. All but the first array of write_columns may be null.
#pragma once

#include "fm/audio_stage.h"

namespace gr::kalman::fm {

void write_columns(const Estimate* estimates, Index count, int slot, float* frequency_hz,
                   float* variance_hz2, std::complex<float>* iq);

void write_columns(const Sound* sound, Index count, int slot, float* value, bool* open);

void write_side(const Sound* sound, Index count, int slot, float* side);

enum class Ear { left, right };

void write_ear(const Sound* sound, Index count, int slot, Ear ear, float* value);

} // namespace gr::kalman::fm
