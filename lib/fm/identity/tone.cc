// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/identity/tone.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::kalman::fm {
namespace {

// In octal, as radios show them.
constexpr std::array<int, 104> dcs_codes{
    0023, 0025, 0026, 0031, 0032, 0036, 0043, 0047, 0051, 0053, 0054, 0065, 0071, 0072, 0073,
    0074, 0114, 0115, 0116, 0122, 0125, 0131, 0132, 0134, 0143, 0145, 0152, 0155, 0156, 0162,
    0165, 0172, 0174, 0205, 0212, 0223, 0225, 0226, 0243, 0244, 0245, 0246, 0251, 0252, 0255,
    0261, 0263, 0265, 0266, 0271, 0274, 0306, 0311, 0315, 0325, 0331, 0332, 0343, 0346, 0351,
    0356, 0364, 0365, 0371, 0411, 0412, 0413, 0423, 0431, 0432, 0445, 0446, 0452, 0454, 0455,
    0462, 0464, 0465, 0466, 0503, 0506, 0516, 0523, 0526, 0532, 0546, 0565, 0606, 0612, 0624,
    0627, 0631, 0632, 0654, 0662, 0664, 0703, 0712, 0723, 0731, 0732, 0734, 0743, 0754,
};

constexpr std::uint32_t golay_generator = 0xC75;
constexpr int golay_data_bits = 12;
constexpr std::uint32_t dcs_code_mask = 0777;
constexpr std::uint32_t dcs_marker = 04000; // the three fixed bits above the code

/// From "D023N", "D023I" or "D023", in either case.
Tone dcs_named(std::string name)
{
    if (name.size() == 4) {
        name += 'N';
    }
    if (name.find_first_of("Dd") != 0 || name.find_first_not_of("01234567", 1) != 4 ||
        name.size() != 5 || name.find_first_of("NnIi") != 4) {
        return {};
    }
    const std::uint32_t word = dcs_word(std::stoi(name.substr(1, 3), nullptr, 8));
    const bool inverted = name.back() == 'I' || name.back() == 'i';
    return dcs_tone(inverted ? word ^ dcs_word_mask : word);
}

} // namespace

Tone ctcss_tone(double standard_hz)
{
    return { static_cast<int>(std::lround(10 * standard_hz)), 0 };
}

std::uint32_t dcs_word(int code)
{
    // Adding multiples of the generator, each of which sets one data bit right.
    const std::uint32_t data = dcs_marker | static_cast<std::uint32_t>(code);
    std::uint32_t word = 0;
    for (int bit = 0; bit < golay_data_bits; ++bit) {
        if ((((word ^ data) >> bit) & 1) != 0) {
            word ^= golay_generator << bit;
        }
    }
    return word;
}

Tone dcs_tone(std::uint32_t word)
{
    for (int turn = 0; turn < dcs_word_bits; ++turn, word = next_rotation(word)) {
        const auto code = static_cast<int>(word & dcs_code_mask);
        if (dcs_word(code) == word &&
            std::binary_search(dcs_codes.begin(), dcs_codes.end(), code)) {
            return { 0, code };
        }
    }
    return {};
}

std::string name_of(Tone tone)
{
    using std::to_string;
    if (const int code = tone.dcs_code; code != 0) {
        return "D" + to_string(code / 64) + to_string(code / 8 % 8) + to_string(code % 8) + "N";
    }
    if (!tone) {
        return "";
    }
    return to_string(tone.ctcss_decihertz / 10) + "." + to_string(tone.ctcss_decihertz % 10);
}

Tone tone_named(const std::string& name)
{
    for (const double hz : ctcss_tones_hz) {
        if (const std::string known = name_of(ctcss_tone(hz));
            known == name || known == name + ".0") {
            return ctcss_tone(hz);
        }
    }
    const Tone code = dcs_named(name);
    if (!code && !name.empty()) {
        throw std::invalid_argument("tone is '" + name +
                                    "', but must be a standard CTCSS tone from 67.0 to 254.1, such "
                                    "as 88.5, or a standard DCS code, such as D023N or D023I");
    }
    return code;
}

} // namespace gr::kalman::fm
