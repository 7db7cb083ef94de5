// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/identity/identifier.h"

#include "fm/identity/ctcss.h"
#include "fm/identity/dcs.h"
#include "fm/identity/kind_finder.h"

namespace gr::kalman::fm {
namespace {

// Looks come every 32 ms while a squelch may be waiting to open, and then every 128 ms.
constexpr Index eager_frames = 64;
constexpr Index eager_look_frames = 4;
constexpr Index calm_look_frames = 16;
// A name outlasts a fade, or the other voice's key-up, of 0.38 s.
constexpr Index tone_hold_frames = 48;
// A DMR handheld is on and off for 30 ms each. Its bursts are judged together.
constexpr Index most_burst_frames = 6;

} // namespace

class Identifier::Voice
{
public:
    explicit Voice(const Plan& plan)
        : d_with_tones(!plan.broadcast), d_sub_audio(plan), d_kind_finder(plan)
    {
    }

    const Identity& add_frame(const Estimate* frame, int slot, bool with_kind)
    {
        if (with_kind) {
            d_kind_finder.add_frame(frame, slot);
            d_identity.kind = d_kind_finder.kind();
        }
        ++d_frames;
        if (d_with_tones) {
            d_sub_audio.add_frame(frame, slot);
            if (d_frames % (d_frames < eager_frames ? eager_look_frames : calm_look_frames) == 0) {
                look_for_tone();
            }
        }
        return d_identity;
    }

    void add_empty_frame(const Estimate* frame, int slot, bool with_kind)
    {
        if (d_frames > 0) {
            d_gap_frames_left = d_frames <= most_burst_frames ? most_burst_frames + 1 : 1;
            d_frames = 0;
            d_identity = {};
            d_sub_audio.clear();
        }
        if (d_gap_frames_left > 0 && with_kind) {
            if (--d_gap_frames_left > 0) {
                d_kind_finder.add_frame(frame, slot);
            } else {
                d_kind_finder.clear();
            }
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
    KindFinder d_kind_finder;
    Identity d_identity;
    Index d_frames = 0; // since key-up
    Index d_seen_frame = 0;
    Index d_gap_frames_left = 0; // until the kind is forgotten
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
                d_voices[slot]->add_empty_frame(frame, slot, with_kinds);
            }
        }
    }
}

} // namespace gr::kalman::fm
