// SPDX-License-Identifier: GPL-3.0-or-later
// The sounder's checked settings, and what follows from its reference.
//
// The sounder works on matched spectra: a period's unitary transform times the conjugate of the
// reference's, over the occupied band. A path of gain g and delay d adds g weight exp(-j omega d)
// to one, so |g|^2 is the path's energy in a period, to be compared with the noise per sample.
#pragma once

#include "multipath/vector_loops.h"

#include <gnuradio/kalman/multipath_settings.h>

namespace gr::kalman::multipath {

struct Plan : multipath_sounder_settings {
    explicit Plan(const multipath_sounder_settings& settings);

    void set_false_alarm_rate(double rate);
    /// The same delay within half a period of zero.
    double centred(double delay) const;

    Index period;
    Index first_bin = 0; ///< of the band, negative below the centre
    Index bins = 0;
    SplitComplex matched{ 0 }; ///< multiplies an unscaled transform
    Floats weight;             ///< the reference's power spectrum, which sums to 1
    Floats inverse_weight;     ///< 0 where that is next to nothing
    Floats omega;              ///< radians per sample
    double amplitude = 0;      ///< root of the reference's energy in the band
    double freedom = 0;        ///< independent noise values in a correlation
    double resolution = 0;     ///< 1 / (2 pi RMS bandwidth), in samples: 0.55 of a chip
    Index quiet_run = 0;       ///< the reference's longest run of zeros

    Index search_cells = 0; ///< delays per period that a search tries: a power of two
    Index search_steps = 0; ///< half-cycles per period to each side of the expected carrier
    double offset_cycles;   ///< per period
    Index window = 0;       ///< samples around the strongest path where others are likely
    double weakest_share;   ///< of the strongest path's power

private:
    void describe_band();
    bool confuses_offset_with_delay() const;
};

} // namespace gr::kalman::multipath
