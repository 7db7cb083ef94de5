// SPDX-License-Identifier: GPL-3.0-or-later
// The FM kernel: radio samples in, each transmitter's instantaneous frequency out.
//
// Model: y[n] = a1 exp(j p1[n]) + a2 exp(j p2[n]) + noise, with amplitudes that change slowly
// or vanish. Estimate n belongs to input time n / rate_hz, and is ready at most delay_s later.
// Missing input (see front_end/tuner.h) is bridged by prediction, and ends the transmissions if it
// lasts. No output is ever NaN.
//
// The methods "fake-are" and "ekf" follow Einicke, White and Bitmead, "The use of fake
// algebraic Riccati equations for co-channel demodulation", IEEE Trans. Signal Processing,
// 2003. The smoother is this project's own.
#pragma once

#include "fm/front_end/afc.h"
#include "fm/front_end/dc_remover.h"
#include "fm/front_end/tuner.h"
#include "fm/levels/ghost_veto.h"
#include "fm/levels/level_tracker.h"

#include <memory>

namespace gr::kalman::fm {

class Separator
{
public:
    explicit Separator(const Plan& plan);

    void process(const std::complex<float>* input, Index count);

    /// Feeds missing samples, to push out the end of a finite input.
    void pad(double duration_s);

    /// Declares a break before the next input sample.
    void mark(Break kind) { d_tuner.mark(kind, d_afc ? d_afc->held().end() : d_tuner.consumed()); }
    void set_offset_hz(double offset_hz);
    void set_gains(const fm_observer_gains& gains);

    /// The reader forgets what it has used.
    StreamBuffer<Estimate>& estimates() { return d_estimates; }

    const Plan& plan() const { return d_plan; }
    double delay_s() const;

private:
    void tune(const std::complex<float>* input, Index count);
    void follow_afc();
    const std::complex<float>* centre_phases(const Sample* frame);
    void keep_output(Estimate& estimate);
    void process_frame();
    void give_estimates(Index end, bool is_ghost);

    Plan d_plan;
    std::optional<Afc> d_afc;
    Tuner d_tuner;
    std::vector<std::complex<float>> d_centre; // its phase over the latest frame
    std::complex<double> d_centre_phase = 1;
    DcRemover d_dc_remover;
    LevelTracker d_level_tracker;
    std::unique_ptr<Tracker> d_tracker;
    std::optional<GhostVeto> d_veto; // if there can be a second carrier
    std::optional<int> d_lone_slot;  // of the latest estimate, before any swap
    bool d_swaps_slots = false;
    Index d_reported_end = 0; // of the tracks whose beat the level tracker knows
    Index d_judged = 0;       // samples that it has seen
    StreamBuffer<Sample> d_samples;
    StreamBuffer<Levels> d_levels;
    StreamBuffer<Track> d_tracks;
    StreamBuffer<Estimate> d_estimates;
};

} // namespace gr::kalman::fm
