// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/identity/kind_finder.h"

#include "core/vector_math.h"

namespace gr::kalman::fm {
namespace {

using Blocks = std::vector<BlockFeatures>;

// All were tuned on simulated speech, AM and FSK, and on recordings of a handheld, P25 and DMR.
constexpr std::size_t judged_blocks = 8;
constexpr int convincing_fm_blocks = 3;
constexpr int convincing_am_blocks = 4;
constexpr int forgetting_blocks = 50; // so that rare accidents do not add up
constexpr int rest_frames = 80;       // after a kind is confirmed, to save time

constexpr float syllabic_power_ratio = 1.3F; // between blocks; a steady tone stays within 1.05
constexpr float least_voice_hz = 100;        // RMS
constexpr float voiced_periodicity = 0.7F;
constexpr float most_voice_squareness = 0.86F;

constexpr float least_am_depth = 0.12F;   // RMS; 15 % of hum is 0.11
constexpr float am_step_ratio = 3;        // radial over tangential, which noise makes equal
constexpr float least_am_rapidity = 0.1F; // step over depth: a 200 Hz tone's, beyond any fading

constexpr float least_data_hz = 300; // RMS in the band, which is more than DCS puts there
constexpr float most_clocked_periodicity = 0.55F;
constexpr float least_clock_ratio = 16; // noise gets there once in 1e6 tries
constexpr float most_block_ratio = 6;   // so that one vowel's harmonic cannot make a clock

// Data without a known clock. Hard-limited speech is square too, but has a pitch or is less steady.
struct Keying {
    float least_squareness;
    float most_periodicity;
    float least_steadiness; ///< the weakest block's power over the mean
};
constexpr Keying two_levels{ 0.935F, 0.72F, 0.6F };
constexpr Keying audio_tones{ 0.87F, 0.53F, 0.85F };

constexpr float most_broadcast_depth = 0.35F; // RMS; OFDM and noise have 0.46

float mean_of(const Blocks& blocks, float BlockFeatures::*field)
{
    float sum = 0;
    for (const BlockFeatures& block : blocks) {
        sum += block.*field;
    }
    return sum / static_cast<float>(blocks.size());
}

float least_of(const Blocks& blocks, float BlockFeatures::*field)
{
    float least = blocks.front().*field;
    for (const BlockFeatures& block : blocks) {
        least = std::min(least, block.*field);
    }
    return least;
}

bool differ_as_syllables(float power, float earlier_power)
{
    return std::max(power, earlier_power) > syllabic_power_ratio * std::min(power, earlier_power);
}

bool is_fm_voice(const BlockFeatures& block, const BlockFeatures& before)
{
    return block.band_power_hz2 > core::square(least_voice_hz) &&
           block.periodicity > voiced_periodicity && block.squareness < most_voice_squareness &&
           block.tangential_step >= block.radial_step &&
           differ_as_syllables(block.band_power_hz2, before.band_power_hz2);
}

bool is_am_voice(const BlockFeatures& block, const BlockFeatures& before)
{
    return block.depth > core::square(least_am_depth) &&
           block.radial_step > am_step_ratio * block.tangential_step &&
           block.radial_step - block.tangential_step > least_am_rapidity * block.depth &&
           differ_as_syllables(block.radial_step, before.radial_step);
}

/// The power of a line summed coherently, over what noise would give.
template <typename Lines>
float line_ratio(const Blocks& blocks, Lines BlockFeatures::*lines, std::size_t rate)
{
    std::complex<float> sum;
    for (const BlockFeatures& block : blocks) {
        const Line& line = (block.*lines)[rate];
        if (line.floor > 0) {
            sum += line.phasor /
                   std::sqrt(std::max(line.floor, core::power_of(line.phasor) / most_block_ratio));
        }
    }
    return core::power_of(sum) / static_cast<float>(blocks.size());
}

bool is_clocked(const Blocks& blocks)
{
    if (mean_of(blocks, &BlockFeatures::periodicity) > most_clocked_periodicity ||
        least_of(blocks, &BlockFeatures::band_power_hz2) < core::square(least_voice_hz) ||
        mean_of(blocks, &BlockFeatures::band_power_hz2) < core::square(least_data_hz)) {
        return false;
    }
    for (std::size_t rate = 0; rate < symbol_rates_hz.size(); ++rate) {
        // A whistle at half the rate makes the same line, but a stronger one of its own.
        const float clock = line_ratio(blocks, &BlockFeatures::clocks, rate);
        if (clock > least_clock_ratio && clock > line_ratio(blocks, &BlockFeatures::halves, rate)) {
            return true;
        }
    }
    return false;
}

bool is_keyed(const Blocks& blocks, const Keying& keying)
{
    return least_of(blocks, &BlockFeatures::band_power_hz2) > core::square(least_data_hz) &&
           mean_of(blocks, &BlockFeatures::periodicity) < keying.most_periodicity &&
           mean_of(blocks, &BlockFeatures::squareness) > keying.least_squareness &&
           least_of(blocks, &BlockFeatures::power_hz2) >
               keying.least_steadiness * mean_of(blocks, &BlockFeatures::power_hz2);
}

/// Music need have no pitch and no syllables, and a station's limiter can square it off.
bool is_programme(const Blocks& blocks)
{
    return least_of(blocks, &BlockFeatures::band_power_hz2) > core::square(least_data_hz) &&
           mean_of(blocks, &BlockFeatures::squareness) < most_voice_squareness &&
           mean_of(blocks, &BlockFeatures::depth) < core::square(most_broadcast_depth) &&
           mean_of(blocks, &BlockFeatures::tangential_step) >=
               mean_of(blocks, &BlockFeatures::radial_step);
}

} // namespace

void KindFinder::add_frame(const Estimate* frame, int slot)
{
    if (d_resting_frames > 0) {
        --d_resting_frames;
    } else if (d_analyser.add_frame(frame, slot)) {
        weigh(d_analyser.analyse());
    }
}

void KindFinder::clear()
{
    d_analyser.clear();
    d_blocks.clear();
    d_fm_blocks = d_am_blocks = d_plain_blocks = d_resting_frames = 0;
    d_kind = Kind::unknown;
}

void KindFinder::weigh(const BlockFeatures& block)
{
    if (!d_blocks.empty()) {
        if (is_fm_voice(block, d_blocks.back())) {
            ++d_fm_blocks;
            d_plain_blocks = 0;
        } else if (is_am_voice(block, d_blocks.back())) {
            ++d_am_blocks;
            d_plain_blocks = 0;
        } else if (++d_plain_blocks == forgetting_blocks) {
            d_fm_blocks = d_am_blocks = d_plain_blocks = 0;
        }
    }
    if (d_blocks.size() == judged_blocks) {
        d_blocks.erase(d_blocks.begin());
    }
    d_blocks.push_back(block);

    const bool whole = d_blocks.size() == judged_blocks;
    const bool keyed = whole && !d_broadcast &&
                       (is_keyed(d_blocks, two_levels) || is_keyed(d_blocks, audio_tones));
    if (keyed || (whole && is_clocked(d_blocks))) {
        conclude(Kind::digital);
    } else if (d_fm_blocks >= convincing_fm_blocks ||
               (whole && d_broadcast && is_programme(d_blocks))) {
        conclude(Kind::fm);
    } else if (d_am_blocks >= convincing_am_blocks) {
        conclude(Kind::am);
    }
}

void KindFinder::conclude(Kind kind)
{
    d_resting_frames = kind == d_kind ? rest_frames : 0;
    d_kind = kind;
    d_fm_blocks = d_am_blocks = 0;
    d_blocks.clear();
}

} // namespace gr::kalman::fm
