// SPDX-License-Identifier: GPL-3.0-or-later
// Describes 40 ms of one transmitter, for telling what kind it is.
//
// The frequency is weighted down where the carrier is weak, so that fades and the gaps between
// bursts do not count. "The band" is all above the squelch tones.
#pragma once

#include "core/fft.h"
#include "fm/streams.h"

namespace gr::kalman::fm {

/// Of NXDN, P25, DMR and AIS, among others. Each has a whole number of cycles in a block.
constexpr std::array<int, 4> symbol_rates_hz{ 2400, 4800, 6000, 9600 };

/// A spectral line, whose phase is the same in every block if its frequency is exact.
struct Line {
    std::complex<float> phasor;
    float floor = 0; ///< the mean power of the bins around it
};

struct BlockFeatures {
    float power_hz2 = 0;
    float band_power_hz2 = 0;
    float squareness = 0;  ///< mean size over RMS: 0.8 for noise, 0.9 for a sine, 1 for a square
    float periodicity = 0; ///< the band's highest autocorrelation at the lags of a voice's pitch
    std::array<Line, symbol_rates_hz.size()> clocks; ///< in the frequency's size
    std::array<Line, symbol_rates_hz.size()> halves; ///< in the frequency, at half those rates

    // Mean squares against the carrier's amplitude; 0 unless it was alone throughout.
    float depth = 0;           ///< of the envelope about its mean
    float radial_step = 0;     ///< of the change in 0.25 ms along the carrier
    float tangential_step = 0; ///< and across it, less the carrier's own turn
};

class BlockAnalyser
{
public:
    explicit BlockAnalyser(const Plan& plan);

    /// Returns whether that made a block whole. The next frame then starts a new one.
    bool add_frame(const Estimate* frame, int slot);
    void clear() { d_filled = 0; }

    BlockFeatures analyse();

private:
    void describe_envelope(BlockFeatures& features);
    void describe_frequency(BlockFeatures& features);
    void describe_spectrum(BlockFeatures& features);
    /// Of the real or the imaginary part of what was transformed.
    std::complex<float> real_bin(Index bin) const;
    std::complex<float> imaginary_bin(Index bin) const;

    Index d_frame_length;
    Index d_length;
    core::Fft d_fft;
    std::vector<float> d_window;
    std::vector<float> d_frequency_hz;
    std::vector<float> d_weight;
    std::vector<std::complex<float>> d_channel;
    Index d_filled = 0;
    Index d_alone = 0; // samples that have the channel
};

} // namespace gr::kalman::fm
