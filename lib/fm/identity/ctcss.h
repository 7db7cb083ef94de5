// SPDX-License-Identifier: GPL-3.0-or-later
// Finds a CTCSS tone: the peak of the sub-audio's Hann periodogram, in Hz.
//
// Model: one steady sinusoid in weaker noise. A peak is named only if it holds most of the band's
// power, which the lines of framed data do not; if it keeps its amplitude and phase, which a
// voice's pitch does not; and if its error bar excludes the neighbouring tones.
#pragma once

#include "core/fft.h"
#include "fm/identity/sub_audio.h"

namespace gr::kalman::fm {

class CtcssFinder
{
public:
    CtcssFinder();

    Sighting look(const SubAudio& sub_audio, Tone named);

private:
    struct Peak {
        double hz;
        double sigma_hz;
        double deviation_hz;
        double share; ///< of the band's power
    };

    void transform(const float* samples, Index length);
    Peak strongest_peak(Index length) const;

    core::Fft d_fft;
    std::vector<float> d_window; // sums to 1
    float d_mean_hz = 0;
};

} // namespace gr::kalman::fm
