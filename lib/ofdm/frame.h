// SPDX-License-Identifier: GPL-3.0-or-later
// One received frame, scaled so that the channel and the constellation have unit power.
#pragma once

#include "ofdm/carrier_plan.h"

namespace gr::kalman::ofdm {

/// One OFDM symbol, by lane. A missing cell is 0 in all three.
struct Cells {
    explicit Cells(Index lanes) : received(lanes), pilot(lanes), is_data(lanes) {}

    SplitComplex received;
    SplitComplex pilot;
    Floats is_data;
};

struct Frame {
    const CarrierPlan& plan;
    const Complex* bins; ///< symbols by fft_len
    Index symbols;
    float gain;       ///< applied to the bins
    float pilot_gain; ///< applied to the plan's pilots

    /// Zeros, NaN, infinity and anything 80 dB above the channel are missing.
    static KALMAN_INLINE bool is_present(float cell_power)
    {
        return cell_power > 1e-30F && cell_power < 1e8F;
    }

    KALMAN_INLINE void load(Index symbol, Cells& cells) const
    {
        const Complex* row = bins + symbol * plan.fft_len();
        float *re = cells.received.re.data(), *im = cells.received.im.data();
        for (const auto [bin, lane, count] : plan.runs()) {
            const auto* parts = reinterpret_cast<const float*>(row + bin);
            float *to_re = re + lane, *to_im = im + lane;
            for (Index k = 0; k < count; ++k) {
                to_re[k] = parts[2 * k];
                to_im[k] = parts[2 * k + 1];
            }
        }
        const float* planned = plan.data_mask(symbol).data();
        float *is_data = cells.is_data.data(), *pr = cells.pilot.re.data(),
              *pi = cells.pilot.im.data();
        const Index lanes = plan.lanes();
        const float factor = gain;
#pragma omp simd
        for (Index k = 0; k < lanes; ++k) {
            const float r = re[k] * factor, i = im[k] * factor, data = planned[k];
            const bool present = is_present(r * r + i * i);
            re[k] = present ? r : 0;
            im[k] = present ? i : 0;
            is_data[k] = present ? data : 0;
            pr[k] = pi[k] = 0;
        }
        for (const auto& pilot : plan.pilots(symbol)) {
            is_data[pilot.lane] = 0;
            if (power_of(cells.received[pilot.lane]) > 0) {
                cells.pilot.set(pilot.lane, pilot.value * pilot_gain);
            }
        }
    }
};

} // namespace gr::kalman::ofdm
