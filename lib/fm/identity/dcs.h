// SPDX-License-Identifier: GPL-3.0-or-later
// Finds a DCS code: integrates the latest 0.3 s of sub-audio over bits at 134.4 bit/s, at each of
// a few timings, and slices them about their mean.
//
// A code is named if 40 bits in a row are its repeated word. Random bits are so once in 5e8 tries.
#pragma once

#include "fm/identity/sub_audio.h"

namespace gr::kalman::fm {

Sighting look_for_dcs(const SubAudio& sub_audio, Tone named);

} // namespace gr::kalman::fm
