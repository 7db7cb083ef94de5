// SPDX-License-Identifier: GPL-3.0-or-later
// Turns a tracked frame into what users get, in their units and by FFT bin.
#pragma once

#include "ofdm/smoother.h"

#include <limits>

namespace gr::kalman::ofdm {

/// Each is symbols by fft_len, and 0 on unused carriers and for missing cells.
struct Outputs {
    Complex* equalized = nullptr; ///< unsliced; may be the input

    /// Fills the Report and those below that are set. A frame with no signal then gives zeros,
    /// with the power received as their variance, where otherwise it gives a best guess.
    bool detailed = false;
    Index horizon = 1;
    Complex* channel = nullptr;
    float* variance = nullptr;
    Complex* prediction = nullptr; ///< `horizon` symbols ahead
    float* bit_ratios = nullptr;   ///< bits_per_symbol for each bin; 0 where there is no data
};

struct Report {
    static constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

    bool signal = false;
    double snr_db = unknown;         ///< of a data carrier
    double doppler = unknown;        ///< the greatest shift times the symbol period
    double delay_spread = unknown;   ///< root mean square, in samples
    double carrier_offset = unknown; ///< in carrier spacings
};

class Readout
{
public:
    Readout(const CarrierPlan& plan, const SoftDemapper& demapper);

    Report write(const Frame& frame, const ChannelModel& model, const Trace& trace,
                 const Smoother& smoother, const Outputs& outputs);
    Report write_nothing(const Complex* bins, Index symbols, const Outputs& outputs);

    const std::vector<Complex>& last_channel() const { return d_last_channel; }
    void lose_channel() { std::fill(d_last_channel.begin(), d_last_channel.end(), 0); }

private:
    /// Sums over a frame, for its report.
    struct Sums {
        double power = 0;
        double paired_power = 0;
        std::complex<double> across; ///< neighbouring carriers' correlation
        std::complex<double> along;  ///< neighbouring symbols'
    };

    void expand(const ChannelModel& model, const SplitComplex& modes, Index symbol, float phase,
                SplitComplex& channel) const;
    void to_bins(const SplitComplex& values, float gain, Complex* row) const;
    void write_details(const Frame& frame, Index symbol, const ChannelModel& model,
                       const Trace& trace, const Smoother& smoother, const Outputs& outputs);
    void add_to_sums(Sums& sums);

    const CarrierPlan& d_plan;
    const SoftDemapper& d_demapper;
    Index d_least_step = 0; ///< between carriers
    Cells d_cells;
    SplitComplex d_unramp;
    SplitComplex d_channel;
    SplitComplex d_before;
    SplitComplex d_scratch;
    Floats d_variance;
    Floats d_ratios;
    std::vector<Complex> d_last_channel;
};

} // namespace gr::kalman::ofdm
