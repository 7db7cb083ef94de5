// SPDX-License-Identifier: GPL-3.0-or-later
// Mends a packet that fails its CRC-32 by trying its eight least certain bits both ways.
//
// Fades leave few errors, in bits known to be doubtful. The price is that a damaged packet gets
// 255 more chances in 2^32 of passing; one that is beyond mending gets none. The test patterns are
// those of Chase decoding (IEEE Trans. Information Theory, 1972).
#pragma once

#include <cstdint>
#include <vector>

namespace gr::kalman::ofdm {

/// `packet` ends in its CRC. `certainty` has |LLR| for each of its bits, the least significant of
/// a byte first. `syndrome` is the CRC computed xor that received. Returns the bits flipped.
int repair_packet(std::uint8_t* packet, const std::vector<float>& certainty,
                  std::uint32_t syndrome);

} // namespace gr::kalman::ofdm
