// SPDX-License-Identifier: GPL-3.0-or-later
// The separator with its audio stage and reports: what blocks and array functions run.
#pragma once

#include "fm/audio_stage.h"
#include "fm/identity/identifier.h"
#include "fm/separator.h"
#include "fm/status_reporter.h"

namespace gr::kalman::fm {

class Receiver
{
public:
    Receiver(const Plan& plan, bool with_audio);

    /// Results pile up until released, so give long inputs in chunks.
    void process(const std::complex<float>* input, Index count);

    /// Ends the input and brings out the rest.
    void finish();

    /// As new, with the settings as they now stand.
    void restart();

    Separator& separator() { return d_separator; }
    void set_squelch_db(double squelch_db);

    /// Items before estimates_end and sound_end are results; the buffers can hold padding too.
    const StreamBuffer<Estimate>& estimates() { return d_separator.estimates(); }
    const StreamBuffer<Sound>& sound() const { return d_sound; }
    Index estimates_end();
    Index sound_end() const;
    std::deque<Report>& reports() { return d_reports; }

    /// For a caller that reads none, until a restart.
    void stop_reports() { d_reporting = false; }

    /// How many results a whole input of this length gives.
    Index estimates_for(Index input) const { return d_estimate_ratio.outputs_before(input); }
    Index sound_for(Index input) const { return d_sound_ratio.outputs_before(input); }

    void release_estimates(Index before);
    void release_sound(Index before) { d_sound.forget_before(before); }

    const Plan& plan() const { return d_separator.plan(); }
    Index consumed() const { return d_consumed; }
    bool finished() const { return d_finished; }

    /// The most by which results trail the input.
    double delay_s() const;

private:
    void pass_on();

    Separator d_separator;
    Identifier d_identifier;
    Identities d_identities;
    std::optional<AudioStage> d_audio;
    StatusReporter d_reporter;
    core::RateRatio d_estimate_ratio;
    core::RateRatio d_sound_ratio;
    double d_squelch_db;
    StreamBuffer<Sound> d_sound;
    std::deque<Report> d_reports;
    Index d_consumed = 0;
    bool d_finished = false;
    bool d_reporting = true;
};

} // namespace gr::kalman::fm
