// SPDX-License-Identifier: GPL-3.0-or-later
// What is known of each transmitter beside its level: one item per frame.
#pragma once

#include "fm/streams.h"

namespace gr::kalman::fm {

enum class Kind : std::uint8_t { unknown, fm, am, digital };

/// "", "fm", "am" or "digital".
inline const char* name_of(Kind kind)
{
    constexpr std::array names{ "", "fm", "am", "digital" };
    return names[static_cast<std::size_t>(kind)];
}

struct Identity {
    Tone tone;
    float ctcss_hz = 0; ///< as measured; 0 without a CTCSS tone
    Kind kind = Kind::unknown;
};

/// Item k is what was known at the end of frame k.
using Identities = StreamBuffer<PerSlot<Identity>>;

} // namespace gr::kalman::fm
