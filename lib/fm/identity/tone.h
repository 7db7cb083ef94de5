// SPDX-License-Identifier: GPL-3.0-or-later
// The standard CTCSS tones and DCS codes, and their names.
//
// A DCS transmitter repeats a Golay (23, 12) word, lowest bit first, with 1 as the higher
// frequency. Nothing marks the word's start, so its rotations are one signal. Each inverted code
// is a rotation of a normal one, whose name it gets here: D047I is D023N.
#pragma once

#include <array>
#include <cstdint>
#include <string>

namespace gr::kalman::fm {

constexpr std::array<double, 50> ctcss_tones_hz{
    67.0,  69.3,  71.9,  74.4,  77.0,  79.7,  82.5,  85.4,  88.5,  91.5,  94.8,  97.4,  100.0,
    103.5, 107.2, 110.9, 114.8, 118.8, 123.0, 127.3, 131.8, 136.5, 141.3, 146.2, 151.4, 156.7,
    159.8, 162.2, 165.5, 167.9, 171.3, 173.8, 177.3, 179.9, 183.5, 186.2, 189.9, 192.8, 196.6,
    199.5, 203.5, 206.5, 210.7, 218.1, 225.7, 229.1, 233.6, 241.8, 250.3, 254.1,
};

constexpr int dcs_word_bits = 23;
constexpr std::uint32_t dcs_word_mask = (1U << dcs_word_bits) - 1;

/// A CTCSS tone or a DCS code, or with both fields 0, none.
struct Tone {
    int ctcss_decihertz = 0;
    int dcs_code = 0;

    explicit operator bool() const { return ctcss_decihertz != 0 || dcs_code != 0; }
    bool operator==(const Tone& other) const
    {
        return ctcss_decihertz == other.ctcss_decihertz && dcs_code == other.dcs_code;
    }
};

Tone ctcss_tone(double standard_hz);

/// The standard code of which `word` is a rotation, if any.
Tone dcs_tone(std::uint32_t word);

std::uint32_t dcs_word(int code);

/// The word as it looks one bit later.
constexpr std::uint32_t next_rotation(std::uint32_t word)
{
    return (word >> 1) | ((word & 1) << (dcs_word_bits - 1));
}

/// "88.5", "D023N" or "".
std::string name_of(Tone tone);

/// Throws std::invalid_argument unless `name` is empty or a standard tone or code.
Tone tone_named(const std::string& name);

} // namespace gr::kalman::fm
