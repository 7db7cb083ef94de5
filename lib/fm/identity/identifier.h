// SPDX-License-Identifier: GPL-3.0-or-later
// Keeps each transmitter's tone and kind from key-up to key-down.
//
// It works on whole frames, so the way input is cut changes nothing. An empty slot costs one test
// a frame. Broadcasts have no tones: their bass notes would pass for them.
#pragma once

#include "fm/identity/identity.h"

#include <memory>

namespace gr::kalman::fm {

class Identifier
{
public:
    explicit Identifier(const Plan& plan);
    Identifier(Identifier&& other) noexcept;
    Identifier& operator=(Identifier&& other) noexcept;
    ~Identifier();

    /// Kinds cost time, and only reports need them.
    void advance(const StreamBuffer<Estimate>& estimates, bool with_kinds, Identities& identities);

private:
    class Voice;

    Plan d_plan;
    PerSlot<std::unique_ptr<Voice>> d_voices;
};

} // namespace gr::kalman::fm
