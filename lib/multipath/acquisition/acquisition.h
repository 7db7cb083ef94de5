// SPDX-License-Identifier: GPL-3.0-or-later
// Looks for the reference over all delays and a range of carrier offsets.
//
// Each offset gives all delays by one FFT, as in a GNSS receiver's parallel code-phase search. Each
// correlation is measured against its own mean (cell-averaging CFAR), so neither the level nor the
// colour of the noise matters. All offsets are tried at first and whenever the power rises.
// Otherwise a slice of them is, for a few periods, whose noncoherent sum finds signals too faint
// for one.
#pragma once

#include "multipath/acquisition/period.h"
#include "multipath/acquisition/tuner.h"

#include <optional>

namespace gr::kalman::multipath {

struct Detection {
    double cycles; ///< the carrier, per period
    double delay;
    bool faint = false; ///< found in the sum, which also gave the carrier finely
};

class Acquisition
{
public:
    Acquisition(const Plan& plan, Tuner& tuner);

    std::optional<Detection> look(const Period& period);

    /// A signal that is plainly on another carrier than this one, in cycles per period.
    std::optional<Detection> look_elsewhere(const Period& period, double cycles);

    /// The signal may be back, or elsewhere: try everything.
    void wake();

private:
    struct Peak {
        double height = 0; // over the mean
        Index row = 0;
    };
    enum class Sums { leave, add };

    Index rows() const { return 2 * d_plan.search_steps + 1; }
    void take_spectra(const SplitComplex& samples);
    const SplitComplex& spectrum(Index look, Index row) const;
    Level correlate_row(Index row);
    Peak scan(Index first, Index last, Sums sums);
    double single_threshold(Index row_count) const;
    Detection detection(Index row, const Floats& power) const;
    std::optional<Detection> faint_detection(Index first, Index last);
    double fine_cycles(Index row, const Detection& coarse);

    const Plan& d_plan;
    Tuner& d_tuner;
    core::Fft d_inverse;
    Index d_margin;                      // bins kept on each side of the band
    std::vector<SplitComplex> d_spectra; // per look: on whole cycles, and half a cycle up

    Floats d_power;
    std::vector<Floats> d_sums; // per row of the slice
    Index d_first_row = 0;
    Index d_look = 0;
    int d_thorough_left = 0;
    double d_usual_power = 0;
};

} // namespace gr::kalman::multipath
