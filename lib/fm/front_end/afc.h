// SPDX-License-Identifier: GPL-3.0-or-later
// Automatic frequency control: finds the strongest signal within reach of the channel's centre.
//
// It looks ahead, so the channel is in its place by a transmission's first sample. A signal's
// frequency is the centroid of its spectrum over 64 ms. With no signal, the tuning stays.
#pragma once

#include "core/periodogram.h"
#include "fm/plan.h"

#include <optional>

namespace gr::kalman::fm {

class Afc
{
public:
    struct Tuning {
        double hz; ///< from the channel's centre
        bool has_jumped;
    };

    explicit Afc(const Plan& plan);

    void set_offset_hz(double offset_hz) { d_offset_hz = offset_hz; }

    /// Takes input up to the end of the current hop, and returns how many samples that was.
    Index feed(const std::complex<float>* input, Index count);

    /// The input, held back. The reader forgets what it has used.
    StreamBuffer<std::complex<float>>& held() { return d_held; }

    /// The input before this sample can be tuned.
    Index tuned_end() const { return (d_hops - hops_ahead) * d_hop; }

    /// For the samples from `n`, which must rise from call to call.
    Tuning tuning_at(Index n);

    double delay_s() const;

private:
    static constexpr Index hops_ahead = 2;
    static constexpr Index averaged_hops = 4;

    struct Signal {
        double hz;
        double power;
    };

    void measure_hop();
    std::optional<Signal> signal_near(double hz, double floor) const;
    void choose_target();

    double d_rate_hz;
    double d_width_hz;
    double d_reach_hz;
    double d_offset_hz;
    bool d_ignores_dc;
    core::Periodogram d_periodogram;
    Index d_hop;
    Index d_side_bins; // of the spectra, each side of the channel's centre
    Index d_hops = 0;
    std::vector<std::vector<double>> d_spectra; // of the latest hops, as a ring
    std::vector<double> d_power;                // their sum
    std::vector<double> d_sorted;
    double d_centre_error_hz = 0; // of the middle bin
    StreamBuffer<std::complex<float>> d_held;
    // The tuning glides from one to the other over the latest hop that can be tuned.
    double d_from_hz = 0;
    double d_to_hz = 0;
    bool d_has_jumped = false;
};

} // namespace gr::kalman::fm
