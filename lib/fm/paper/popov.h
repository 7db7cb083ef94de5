// SPDX-License-Identifier: GPL-3.0-or-later
// Local stability of the one-signal observer.
//
// With x = (frequency, phase), x' = A x + [k1, k2]' sin(e) and phase error e, the error is a
// linear system G(z) with positive feedback of e - sin e:
//     G(z) = (k2 z + k1 - mu k2) / (z^2 + (k2 - 1 - mu) z + k1 + mu - mu k2)
// Popov's criterion holds while 1 - sin(e) / e < 1 / H, where H is the peak of
// Re[(1 + q (1 - 1/z)) G(z)] on the unit circle, for any one q >= 0. G(1) = 1, so no gain
// is stable for every error: a cycle can always slip.
#pragma once

#include <array>
#include <optional>

namespace gr::kalman::fm {

struct PopovResult {
    std::array<double, 2> pole_moduli; ///< largest first
    double q;
    double peak;            ///< H; infinite if the poles are unstable
    double phase_error_rad; ///< stable below this; 0 if the poles are unstable
};

/// Without `q`, the one that gives the widest range is found.
PopovResult popov_test(double k1, double k2, double mu, std::optional<double> q);

} // namespace gr::kalman::fm
