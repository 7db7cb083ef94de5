// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/receiver.h"

#include <stdexcept>

namespace gr::kalman::fm {

Receiver::Receiver(const Plan& plan, bool with_audio)
    : d_separator(plan),
      d_identifier(plan),
      d_reporter(plan),
      d_estimate_ratio(plan.input_rate_hz, plan.rate_hz),
      d_sound_ratio(plan.input_rate_hz, plan.audio_rate_hz),
      d_squelch_db(plan.squelch_db)
{
    if (with_audio) {
        d_audio.emplace(plan);
    }
}

void Receiver::process(const std::complex<float>* input, Index count)
{
    if (d_finished) {
        throw std::logic_error("the receiver has finished: restart it for more input");
    }
    d_separator.process(input, count);
    d_consumed += count;
    pass_on();
}

void Receiver::finish()
{
    if (d_finished) {
        return;
    }
    d_finished = true;
    d_separator.pad(delay_s());
    pass_on();
    d_reporter.flush(d_identities, d_reports);
}

void Receiver::restart()
{
    Plan latest = plan();
    latest.squelch_db = d_squelch_db;
    *this = Receiver(latest, d_audio.has_value());
}

void Receiver::pass_on()
{
    d_identifier.advance(estimates(), d_reporting, d_identities);
    Index needed = d_identities.end();
    if (d_reporting) {
        d_reporter.advance(estimates(), d_identities, estimates_end(), d_reports);
        needed = d_reporter.last_frame();
    }
    if (d_audio) {
        d_audio->advance(estimates(), d_identities, d_sound);
        needed = std::min(needed, d_audio->position() / plan().frame_length);
    }
    d_identities.forget_before(needed);
}

void Receiver::set_squelch_db(double squelch_db)
{
    if (d_audio) {
        d_audio->set_squelch_db(squelch_db);
        d_squelch_db = squelch_db;
    }
}

Index Receiver::estimates_end() { return std::min(estimates().end(), estimates_for(d_consumed)); }

Index Receiver::sound_end() const { return std::min(d_sound.end(), sound_for(d_consumed)); }

void Receiver::release_estimates(Index before)
{
    before = std::min(before, d_identities.end() * plan().frame_length);
    d_separator.estimates().forget_before(d_audio ? std::min(before, d_audio->position()) : before);
}

double Receiver::delay_s() const
{
    return d_separator.delay_s() + (d_audio ? d_audio->delay_s() : 0);
}

} // namespace gr::kalman::fm
