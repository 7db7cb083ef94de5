// SPDX-License-Identifier: GPL-3.0-or-later
// Methods "fake-are" and "ekf" on a radio's samples. The level tracker supplies what the
// paper takes as known: how many signals there are, their scale and the noise power.
#pragma once

#include "fm/paper/observer.h"

namespace gr::kalman::fm {

class ObserverTracker final : public Tracker
{
public:
    explicit ObserverTracker(const Plan& plan);

    void set_gains(const fm_observer_gains& gains) { d_observer.set_gains(gains); }

    void advance(const StreamBuffer<Sample>& samples, const StreamBuffer<Levels>& levels,
                 StreamBuffer<Track>& tracks) override;
    Index lag() const override { return 0; }

private:
    Observer d_observer;
    PerSlot<float> d_latest_phase{};
};

} // namespace gr::kalman::fm
