// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/packet_repair.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace gr::kalman::ofdm {
namespace {

constexpr int suspects = 8;
constexpr int crc_bits = 32;
constexpr float sure_llr = 10; // such a bit is wrong once in exp(10), and is not counted
// Expected among the other bits. With more, all of those are right less often than exp(-4), 2 %.
constexpr float most_errors_elsewhere = 4;

/// What flipping a bit does to the syndrome; a CRC is linear.
std::uint32_t effect(int bit, int data_bits)
{
    if (bit >= data_bits) {
        return 1U << (bit - data_bits);
    }
    std::uint32_t shifted = 1;
    for (; bit < data_bits; ++bit) {
        shifted = shifted >> 1 ^ (shifted & 1) * 0xEDB88320;
    }
    return shifted;
}

} // namespace

int repair_packet(std::uint8_t* packet, const std::vector<float>& certainty, std::uint32_t syndrome)
{
    const auto bits = static_cast<int>(certainty.size());
    if (syndrome == 0 || bits <= crc_bits) {
        return 0;
    }
    std::array<int, suspects> weakest{ 0, 1, 2, 3, 4, 5, 6, 7 };
    const auto is_weaker = [&](int a, int b) { return certainty[a] < certainty[b]; };
    std::make_heap(weakest.begin(), weakest.end(), is_weaker);
    float errors_elsewhere = 0;
    for (int bit = suspects; bit < bits; ++bit) {
        int cleared = bit;
        if (is_weaker(bit, weakest.front())) {
            std::pop_heap(weakest.begin(), weakest.end(), is_weaker);
            std::swap(cleared, weakest.back());
            std::push_heap(weakest.begin(), weakest.end(), is_weaker);
        }
        errors_elsewhere +=
            certainty[cleared] < sure_llr ? 1 / (1 + std::exp(certainty[cleared])) : 0;
    }
    if (errors_elsewhere > most_errors_elsewhere) {
        return 0;
    }

    std::array<std::uint32_t, 1 << suspects> left{ syndrome }; // after each choice of flips
    for (int k = 0; k < suspects; ++k) {
        const std::uint32_t change = effect(weakest[k], bits - crc_bits);
        for (int choice = 0; choice < 1 << k; ++choice) {
            left[choice + (1 << k)] = left[choice] ^ change;
        }
    }
    // No match gives 256, which flips nothing.
    const auto choice = std::find(left.begin(), left.end(), 0U) - left.begin();
    int flipped = 0;
    for (int k = 0; k < suspects; ++k) {
        if ((choice >> k & 1) != 0) {
            packet[weakest[k] / 8] ^= 1U << weakest[k] % 8;
            ++flipped;
        }
    }
    return flipped;
}

} // namespace gr::kalman::ofdm
