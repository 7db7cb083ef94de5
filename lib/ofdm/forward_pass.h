// SPDX-License-Identifier: GPL-3.0-or-later
// Follows a frame symbol by symbol, on its pilots and on soft decisions of its data, and turns
// each symbol into a measurement of the modes.
//
// With m = E[s] and E2 = E|s|^2, the innovation of the modes is
//     U^H (conj(m) y - E2 H) / mean(E2),   with noise / mean(E2) as its variance.
// Dividing y by m instead would do worse than hard decisions. This is the E step of expectation
// maximisation, with the symbols as the hidden data.
#pragma once

#include "ofdm/channel_model.h"
#include "ofdm/phase_filter.h"
#include "ofdm/soft_demapper.h"

namespace gr::kalman::ofdm {

struct Trace {
    struct Symbol {
        float phase;
        float rate;
        float phase_variance;
        float noise;
    };
    std::vector<Symbol> symbols;
    SplitComplex measured; ///< symbols by modes
    Floats measured_noise;

    float noise = 0;        ///< mean over the frame
    float pilots = 0;       ///< how many were there
    float pilot_energy = 0; ///< as received
    float pilot_miss = 0;   ///< energy of their difference from the prediction
    /// How far the residuals repeat from symbol to symbol at worst, in standard deviations.
    float structure = 0;
    float misfit = 0; ///< minus the log-likelihood of the frame
};

class ForwardPass
{
public:
    ForwardPass(const CarrierPlan& plan, const SoftDemapper& demapper);

    /// Follows the first `symbols` symbols. `noise` is only where its estimate starts.
    void run(const Frame& frame, Index symbols, const ChannelModel& model, const PhaseRate& rate,
             float noise, float doppler, Trace& trace);

private:
    /// Means over a symbol's cells, with outliers limited.
    struct Residual {
        float cells;
        float power;    ///< E|y - H s|^2
        float repeated; ///< its correlation with the last few symbols'
    };

    void follow_phase(const Frame& frame, Index symbol, float noise, PhaseFilter& phase,
                      Trace& trace);
    Complex match_decisions();
    void drop_padding(const std::vector<Index>& data_lanes);
    void decide(const SplitComplex& received, const SplitComplex& channel);
    void measure(const ChannelModel& model, float noise, float* re, float* im, float* variance);
    void look_again(const ChannelModel& model, float noise, const float* variance);
    Residual residual(const SplitComplex& channel);

    const SoftDemapper& d_demapper;
    Index d_lanes;
    ModeFilter d_filter;
    Cells d_cells;
    SplitComplex d_aligned; ///< the cells, less the delay
    SplitComplex d_turned;  ///< and less the phase
    SplitComplex d_predicted;
    SplitComplex d_refined;
    Floats d_variance; ///< of a cell about its channel
    SplitComplex d_mean;
    Floats d_energy;
    Floats d_weight; ///< 0 for a missing cell, and small for an outlier
    SplitComplex d_gradient;
    SplitComplex d_left;  ///< running mean of the residuals
    SplitComplex d_terms; ///< of sums
    Floats d_channel_variance;
    SplitComplex d_modes;
    Floats d_mode_variance;
    Floats d_moved;
};

} // namespace gr::kalman::ofdm
