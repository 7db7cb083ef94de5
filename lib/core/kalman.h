// SPDX-License-Identifier: GPL-3.0-or-later
// The measurement update of a Kalman filter with two states, of which the first is measured:
//
//     z = H x + noise,   H = [1 0],   var noise = r
//     s = H P H' + r,    K = P H' / s,    P -= K s K',    x += K (z - H x)
//
// It works on scalars, so that a loop over many such filters vectorises. The state is left to the
// caller, as it may be real, complex or an angle.
#pragma once

#include "core/simd.h"

namespace gr::kalman::core {

template <typename T>
struct TwoStateUpdate {
    T precision;     ///< 1 / s
    T k0, k1;        ///< K
    T kept;          ///< 1 - k0: the share of the first state's variance that remains
    T p00, p01, p11; ///< P after the update
};

/// Takes P before the update. `r` must be finite, and s above 0.
template <typename T>
KALMAN_INLINE TwoStateUpdate<T> two_state_update(T p00, T p01, T p11, T r)
{
    const T precision = 1 / (p00 + r);
    const T k0 = p00 * precision;
    const T k1 = p01 * precision;
    // Subtracting k0 from 1 would lose every digit when the measurement is far the more certain.
    const T kept = r * precision;
    return { precision, k0, k1, kept, kept * p00, kept * p01, p11 - k1 * p01 };
}

} // namespace gr::kalman::core
