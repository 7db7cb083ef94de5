// SPDX-License-Identifier: GPL-3.0-or-later
#include "multipath/sounder.h"

#include "core/vector_math.h"
#include "multipath/response.h"

namespace gr::kalman::multipath {

// Both were chosen by trial on simulations.
constexpr Index weak_recheck_periods = 16; // how often a weak channel's carrier is doubted
constexpr Index false_alarm_periods = 2;   // a channel that lasts no longer was noise

struct Sounder::Parts {
    explicit Parts(const multipath_sounder_settings& settings) : plan(settings) {}

    Plan plan;
    Period period{ plan };
    Tuner tuner{ plan };
    Acquisition acquisition{ plan, tuner };
    Tracker tracker{ plan, tuner };
    Response response{ plan };
    Floats profile = Floats(tracker.scanner().cells());
};

Sounder::Sounder(const multipath_sounder_settings& settings)
    : d_parts(std::make_unique<Parts>(settings))
{
}

Sounder::~Sounder() = default;

const multipath_sounder_settings& Sounder::settings() const { return d_parts->plan; }
Index Sounder::period() const { return d_parts->plan.period; }
Index Sounder::response_length() const { return d_parts->plan.window; }
Index Sounder::profile_length() const { return d_parts->tracker.scanner().window_cells(); }
double Sounder::profile_step() const { return d_parts->tracker.scanner().cell_samples(); }
Index Sounder::waiting() const { return d_parts->period.waiting(); }
void Sounder::set_false_alarm_rate(double rate) { d_parts->plan.set_false_alarm_rate(rate); }

Index Sounder::feed(const std::complex<float>* input, Index count)
{
    return d_parts->period.feed(input, count);
}

void Sounder::end_period()
{
    Period& period = d_parts->period;
    Tracker& tracker = d_parts->tracker;
    period.close();
    const bool was_locked = tracker.locked();
    tracker.update(period);
    if (tracker.locked() && tracker.weak() && tracker.age() % weak_recheck_periods == 0 &&
        period.present() > 0) {
        if (const auto found =
                d_parts->acquisition.look_elsewhere(period, tracker.carrier().cycles)) {
            tracker.stop();
            tracker.start(period, *found);
        }
    }
    if (!tracker.locked()) {
        // After a false alarm the search goes on as it was, or it would never finish a sweep.
        if ((was_locked && tracker.age() > false_alarm_periods) || period.present() == 0) {
            d_parts->acquisition.wake();
        }
        if (period.present() > 0) {
            if (const auto detection = d_parts->acquisition.look(period)) {
                tracker.start(period, *detection);
            }
        }
    }
    d_paths.clear();
    if (tracker.locked()) {
        describe_paths(d_parts->plan, tracker, d_paths);
        d_channel = describe_channel(d_parts->plan, tracker);
    } else {
        d_channel = {};
        d_channel.noise_power = period.power();
    }
}

void Sounder::write_response(std::complex<float>* taps)
{
    if (d_paths.empty()) {
        std::fill_n(taps, response_length(), 0.0F);
    } else {
        d_parts->response.write(d_parts->tracker, taps);
    }
}

void Sounder::write_profile(float* power)
{
    if (d_paths.empty()) {
        std::fill_n(power, profile_length(), 0.0F);
        return;
    }
    d_parts->tracker.correlation(d_channel.response_start, d_parts->profile);
    const double scale = 1 / core::square(d_parts->plan.amplitude);
    for (Index cell = 0; cell < profile_length(); ++cell) {
        power[cell] = static_cast<float>(std::min(scale * d_parts->profile[cell], 1e38));
    }
}

void Sounder::mark_gap()
{
    d_parts->period.discard();
    d_parts->tracker.stop();
    d_parts->acquisition.wake();
}

void Sounder::mark_retune()
{
    mark_gap();
    d_parts->tracker.forget();
}

} // namespace gr::kalman::multipath
