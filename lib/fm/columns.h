// SPDX-License-Identifier: GPL-3.0-or-later
// One slot's results as plain arrays. All but the first array may be null.
#pragma once

#include "fm/audio_stage.h"

namespace gr::kalman::fm {

void write_columns(const Estimate* estimates, Index count, int slot, float* frequency_hz,
                   float* variance_hz2, std::complex<float>* iq);

void write_columns(const Sound* sound, Index count, int slot, float* value, bool* open);

} // namespace gr::kalman::fm
