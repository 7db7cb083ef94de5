// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/identity/dcs.h"

#include <bitset>
#include <cmath>

namespace gr::kalman::fm {
namespace {

constexpr auto samples_per_dcs_bit = static_cast<float>(SubAudio::rate_hz / 134.4);
constexpr int dcs_span_bits = 40;
constexpr int dcs_timings = 4;
constexpr auto dcs_span = static_cast<Index>((dcs_span_bits + 1) * samples_per_dcs_bit);

constexpr float least_dcs_deviation_hz = 100; // radios send 250 to 1000 Hz
// Two words differ in at least 7 bits, so no other code comes this close.
constexpr std::size_t most_held_errors = 3;

/// Item n is the sum of the samples before n.
using RunningSum = std::array<float, dcs_span + 1>;

/// The oldest bit is the lowest. All are 0 if the signal is too weak to be a code.
std::uint64_t sliced_bits(const RunningSum& sums, int timing)
{
    std::array<float, dcs_span_bits + 1> edges{};
    for (int bit = 0; bit <= dcs_span_bits; ++bit) {
        const float time =
            static_cast<float>(bit * dcs_timings + timing) * (samples_per_dcs_bit / dcs_timings);
        const auto whole = static_cast<int>(time);
        edges[bit] =
            sums[whole] + (time - static_cast<float>(whole)) * (sums[whole + 1] - sums[whole]);
    }
    // A whole word has as many ones as zeros, but for one.
    const float middle = (edges.back() - edges[dcs_span_bits - dcs_word_bits]) / dcs_word_bits;
    std::uint64_t bits = 0;
    float size = 0;
    for (int bit = 0; bit < dcs_span_bits; ++bit) {
        const float level = edges[bit + 1] - edges[bit] - middle;
        bits |= static_cast<std::uint64_t>(level > 0) << bit;
        size += std::abs(level);
    }
    return size >= least_dcs_deviation_hz * samples_per_dcs_bit * dcs_span_bits ? bits : 0;
}

std::size_t bit_errors(std::uint64_t bits, std::uint64_t word)
{
    return std::bitset<dcs_span_bits>(bits ^ (word | word << dcs_word_bits)).count();
}

bool resembles(std::uint64_t bits, int code)
{
    std::uint32_t word = dcs_word(code);
    for (int turn = 0; turn < dcs_word_bits; ++turn, word = next_rotation(word)) {
        if (bit_errors(bits, word) <= most_held_errors) {
            return true;
        }
    }
    return false;
}

} // namespace

Sighting look_for_dcs(const SubAudio& sub_audio, Tone named)
{
    if (sub_audio.length() < dcs_span) {
        return {};
    }
    const float* samples = sub_audio.latest(dcs_span);
    RunningSum sums{};
    for (Index n = 0; n < dcs_span; ++n) {
        sums[n + 1] = sums[n] + samples[n];
    }
    for (int timing = 0; timing < dcs_timings; ++timing) {
        const std::uint64_t bits = sliced_bits(sums, timing);
        if (named.dcs_code != 0 && resembles(bits, named.dcs_code)) {
            return { {}, true };
        }
        const auto word = static_cast<std::uint32_t>(bits & dcs_word_mask);
        if (word != 0 && bit_errors(bits, word) == 0) {
            if (const Tone tone = dcs_tone(word)) {
                return { tone };
            }
        }
    }
    return {};
}

} // namespace gr::kalman::fm
