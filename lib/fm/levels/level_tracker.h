// SPDX-License-Identifier: GPL-3.0-or-later
// Who is on the air at each sample, in which slot and how strong.
//
// Frames of one carrier count form a stretch. Levels are fitted within stretches and
// interpolated; between two stretches the likeliest sample is found. A transmitter is
// recognised across that change by its amplitude.
#pragma once

#include "fm/levels/carrier_counter.h"
#include "fm/levels/level_fit.h"

namespace gr::kalman::fm {

class LevelTracker
{
public:
    explicit LevelTracker(const Plan& plan);

    /// Takes in the next frame, which `samples` must hold, and appends the levels now known.
    /// `centre` is as RippleAnalyser takes it.
    void advance(const StreamBuffer<Sample>& samples, const std::complex<float>* centre,
                 StreamBuffer<Levels>& levels);

    /// Once a frame: the difference of the tracked carrier offsets, if there are two.
    void report_beat(std::optional<double> beat_hz);

    /// The first sample of the next frame.
    Index position() const { return d_frames.end() * d_length; }

    /// The most by which `levels` trails `position`, in samples.
    Index lag() const;

    /// How far before the end of `levels` samples are still needed.
    Index history() const;

private:
    struct Frame {
        FrameStatistics statistics;
        int count = 0;
        Index stretch_start = 0; // a frame number
        Envelope fit;
        int stronger_slot = 0;
        int spoken_frames = 0;  // in the stretch so far, up to a few
        bool displaces = false; // the stretch starts by moving a carrier to the other slot
        bool is_phantom = false;
        Index first_sample = 0; // of the stretch, if it starts here

        Levels levels() const;
    };

    void settle(Index k);
    void fit(Index k, const StreamBuffer<Sample>& samples);
    void gather_window(Index k, const StreamBuffer<Sample>& samples);
    const Frame* interrupted_pair(Index k) const;
    double noise_ceiling(Index k) const;
    int stronger_slot_after_change(Index k) const;
    bool displaces_standing_carrier(Index k) const;
    bool keyed_up_together(Index k) const;
    double lone_amplitude_before(Index k) const;
    Index likeliest_change(Index k, const StreamBuffer<Sample>& samples) const;
    void render(Index k, const StreamBuffer<Sample>& samples, StreamBuffer<Levels>& levels) const;
    bool starts_stretch(Index k) const { return d_frames[k].stretch_start == k; }

    Index d_length;
    FrameAnalyser d_analyser;
    CarrierCounter d_counter;
    StreamBuffer<Frame> d_frames;
    FrameWindow d_window;
    double d_beat_hz = 0;
};

} // namespace gr::kalman::fm
