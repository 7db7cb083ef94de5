// SPDX-License-Identifier: GPL-3.0-or-later
// The one type of every count, position and sample number.
#pragma once

#include <cstdint>

namespace gr::kalman::core {

/// Signed, so that differences are safe, and wide enough for any stream on any processor.
using Index = std::int64_t;

/// The least multiple of `step` that holds `count`, which is not negative.
constexpr Index round_up(Index count, Index step) { return (count + step - 1) / step * step; }

} // namespace gr::kalman::core
