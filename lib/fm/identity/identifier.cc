// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/identity/identifier.h"

#include "fm/identity/ctcss.h"
#include "fm/identity/dcs.h"

namespace gr::kalman::fm {
namespace {

// Looks come every 32 ms while a squelch may be waiting to open, and then every 128 ms.
constexpr Index eager_frames = 64;
constexpr Index eager_look_frames = 4;
constexpr Index calm_look_frames = 16;
// A name outlasts a fade, or the other voice's key-up, of 0.38 s.
constexpr Index tone_hold_frames = 48;

} // namespace

class Identifier::Voice
{
public:
    explicit Voice(const Plan& plan) : d_with_tones(!plan.broadcast), d_sub_audio(plan) {}

    const Identity& add_frame(const Estimate* frame, int slot, bool /*with_kind*/)
    {
        ++d_frames;
        if (d_with_tones) {
            d_sub_audio.add_frame(frame, slot);
            if (d_frames % (d_frames < eager_frames ? eager_look_frames : calm_look_frames) == 0) {
                look_for_tone();
            }
        }
        return d_identity;
    }

    void key_down()
    {
        if (d_frames > 0) {
            d_frames = 0;
            d_identity = {};
            d_sub_audio.clear();
        }
    }

private:
    void look_for_tone()
    {
        Sighting sighting = d_ctcss.look(d_sub_audio, d_identity.tone);
        if (!sighting.tone && !sighting.held) {
            sighting = look_for_dcs(d_sub_audio, d_identity.tone);
        }
        if (sighting.tone || sighting.held) {
            d_identity.tone = sighting.held ? d_identity.tone : sighting.tone;
            d_identity.ctcss_hz = sighting.hz;
            d_seen_frame = d_frames;
        } else if (d_frames - d_seen_frame >= tone_hold_frames) {
            d_identity.tone = {};
            d_identity.ctcss_hz = 0;
        }
    }

    bool d_with_tones;
    SubAudio d_sub_audio;
    CtcssFinder d_ctcss;
    Identity d_identity;
    Index d_frames = 0; // since key-up
    Index d_seen_frame = 0;
};

Identifier::Identifier(const Plan& plan) : d_plan(plan)
{
    for (int slot = 0; slot < plan.transmitters; ++slot) {
        d_voices[slot] = std::make_unique<Voice>(plan);
    }
}

Identifier::Identifier(Identifier&& other) noexcept = default;
Identifier& Identifier::operator=(Identifier&& other) noexcept = default;
Identifier::~Identifier() = default;

void Identifier::advance(const StreamBuffer<Estimate>& estimates, bool with_kinds,
                         Identities& identities)
{
    const Index length = d_plan.frame_length;
    while ((identities.end() + 1) * length <= estimates.end()) {
        const Estimate* frame = &estimates[identities.end() * length];
        PerSlot<Identity>& known = *identities.extend(1);
        for (int slot = 0; slot < d_plan.transmitters; ++slot) {
            if (frame[0].levels.present(slot) && frame[length - 1].levels.present(slot)) {
                known[slot] = d_voices[slot]->add_frame(frame, slot, with_kinds);
            } else {
                d_voices[slot]->key_down();
            }
        }
    }
}

} // namespace gr::kalman::fm
