// SPDX-License-Identifier: GPL-3.0-or-later
// Tracks the channel through OFDM frames and equalizes them, with nothing to tune.
//
// Per frame: the first taps give the noise and the delay profile (profile_search.h), a forward
// pass measures the profile's modes in every symbol (forward_pass.h), and a smoother joins
// those measurements (smoother.h). The frame arrives whole, so smoothing adds no delay. Between
// frames only statistics are kept, never the channel, as the next may be another transmitter's.
#pragma once

#include "ofdm/readout.h"

namespace gr::kalman::ofdm {

constexpr Index max_frame_cells = Index{ 1 } << 22;

/// Returns `horizon` if it is in range.
int checked_horizon(int horizon);

class Tracker
{
public:
    explicit Tracker(const ofdm_settings& settings);
    Tracker(const Tracker&) = delete;
    Tracker& operator=(const Tracker&) = delete;

    const CarrierPlan& plan() const { return d_plan; }
    Index bits_per_symbol() const { return d_demapper.bits(); }

    /// `bins` has `symbols` rows of fft_len; `taps` is the channel one symbol before them. With
    /// no taps, the frame continues the last, or else starts from its pilots.
    Report process(const Complex* bins, Index symbols, const Complex* taps, const Outputs& outputs);

    /// Writes what a frame with no signal gives.
    void skip(const Complex* bins, Index symbols, const Outputs& outputs)
    {
        d_readout.write_nothing(bins, symbols, outputs);
    }

    /// The channel at the end of the last frame; zeros if that had no signal.
    const std::vector<Complex>& last_channel() const { return d_readout.last_channel(); }

    /// The next frame does not continue the last.
    void mark_gap() { d_readout.lose_channel(); }
    /// Forgets the statistics too.
    void forget();

private:
    struct Attempt {
        ProfileFit fit;
        float doppler = 0; ///< that the forward pass assumed
        ChannelModel model;
        Trace trace;
    };

    bool find_first_taps(const Complex* bins, Index symbols, const Complex* taps);
    float expected_power() const;
    float expected_doppler() const;
    ProfileFit settle_noise(const Frame& frame);
    void attempt(const Frame& frame, const ProfileFit& fit, float doppler, Attempt& result);
    void track(const Frame& frame);
    void try_again(const Frame& frame, const ProfileFit& fit, float doppler);
    void retry_after_slip(const Frame& frame);
    bool has_slipped(float severity) const;
    bool has_signal() const;

    CarrierPlan d_plan;
    SoftDemapper d_demapper;
    ModeBank d_bank;
    FirstTaps d_taps;
    ProfileSearch d_search;
    ForwardPass d_pass;
    Smoother d_smoother;
    Readout d_readout;
    Cells d_cells;
    Attempt d_best;
    Attempt d_other;

    bool d_is_from_pilots = false;
    float d_doppler = 0;
    PhaseRate d_rate;
    float d_tap_noise = 0;
    float d_noise = 0;

    Index d_frames = 0;
    std::array<float, 8> d_dopplers{};
    double d_mean_power = 0;
};

} // namespace gr::kalman::ofdm
