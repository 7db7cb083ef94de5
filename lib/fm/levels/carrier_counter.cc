// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/levels/carrier_counter.h"

#include "core/vector_math.h"
#include "fm/levels/envelope_model.h"

#include <cmath>

namespace gr::kalman::fm {
namespace {

using core::square;

// A value that its comment does not derive was chosen by trial on simulations.

// Evidence for a change is in units of the CUSUM's threshold.
constexpr double suggestive = decisive / 2;
constexpr double nearly_decisive = 0.8 * decisive;

// Any carrier: the evidence is the steadiness's distance from a reference, times a weight. The
// references differ for hysteresis.
constexpr double key_up_sigmas = 1.2;
constexpr double key_up_weight = 0.15;
constexpr double key_down_sigmas = 0.7;
constexpr double key_down_weight = 0.08;
constexpr double least_steadiness_sigma = 0.1; // real noise is never quite Gaussian
constexpr double key_down_power_ratio = 0.45;  // a fall of 3.5 dB
constexpr double noise_like_steadiness = 0.45; // just under the 0.5 of two equal carriers

// A burst of 20 ms fills two frames, or one and parts of two. A frame in which it starts is not
// steady, but stronger than the one before.
constexpr double burst_decisive = 0.6;
constexpr double burst_onset = 0.45;
constexpr double burst_rise_ratio = 3; // noise alone changes by a tenth

// In the null of a slow beat, two carriers are as unsteady as noise, but smoother and stronger.
constexpr double null_smoothness = 0.4;
constexpr double null_over_noise = 20;     // 13 dB
constexpr double noise_floor_creep = 1.02; // per frame: 11 dB a second

// A second carrier more than 26 dB down gives no usable voice, and hum on one carrier
// makes as much ripple.
constexpr double least_amplitude_ratio = 0.05;

// A second carrier by the ripple's shape, which is 1.5 for a sinusoid and 3 for Gaussian noise.
constexpr double two_carrier_shape = 2.35;
constexpr double two_carrier_shape_weight = 0.4;
constexpr double one_carrier_shape = 2.6;
constexpr double one_carrier_shape_weight = 0.05;

// Between carriers a few hertz apart the beat makes no whole turns, and only speech rocks
// it. Such ripple has no telling shape, but is smoother than any noise that fills the channel.
constexpr double two_carrier_smoothness = 0.62;
constexpr double two_carrier_smoothness_weight = 1.5;
constexpr double holding_smoothness = 0.45;    // enough to keep a second carrier that is on
constexpr double least_holding_ripple = 0.002; // twice that of a recorded handheld's own hum

// The end of a second carrier.
constexpr double pair_memory_frames = 16;
constexpr double absent_beat_share = 0.35; // of the pair's variance of power, over its power
constexpr double speech_modulation = 0.2;  // above what noise gives
constexpr double stronger_tolerance_db = 2;
constexpr double weaker_tolerance_db = 3;
constexpr double steady_level_db = 0.15; // from frame to frame, without noise
constexpr double chance_level_db = 2;    // on top of that, per unit of noise amplitude over signal
// Two silent carriers are given up after this long without a sign of the second.
constexpr double patience_s = 1.5;
constexpr double impatience = frame_s / patience_s;

/// Noise's power is exponential, so over N independent samples its variance over its squared mean
/// has the standard deviation 2 / sqrt(N).
double steadiness_sigma(const Plan& plan)
{
    return std::max(2 / std::sqrt(plan.channel_width_hz * frame_s), least_steadiness_sigma);
}

double bounded(double evidence) { return std::clamp(evidence, -decisive, decisive); }

bool is_telling(RippleCause cause)
{
    return cause == RippleCause::own || cause == RippleCause::beat;
}

bool within_db(double power, double reference, double limit_db)
{
    return std::abs(10 * std::log10(power / reference)) < limit_db;
}

} // namespace

CarrierCounter::CarrierCounter(const Plan& plan)
    : d_two_allowed(plan.transmitters == 2),
      d_bursts(plan.bursts),
      d_beat_can_rest(!plan.broadcast),
      d_steadiness_sigma(steadiness_sigma(plan))
{
}

int CarrierCounter::settled_count() const
{
    if (!d_carrier.settled()) {
        return 0;
    }
    return d_second.settled() ? 2 : 1;
}

void CarrierCounter::push(const FrameStatistics& frame)
{
    if (frame.broken == Break::retune) {
        d_carrier.presume_off();
        d_second.presume_off();
        d_own_ripple.presume_off();
        return;
    }
    d_carrier.push(d_carrier.on() ? evidence_against_carrier(frame) : evidence_for_carrier(frame));
    if (d_two_allowed) {
        judge_ripple(frame);
        d_second.push(d_second.on() ? evidence_against_second(frame) : evidence_for_second(frame));
    }
    if (!frame.usable) {
        return;
    }
    // What a change is measured from must not follow that change.
    if (!d_carrier.in_doubt()) {
        d_carrier_power = frame.power;
    }
    if (!d_second.on() && !d_second.in_doubt()) {
        d_pair_frames = 0;
    } else if (!d_second.on() || !d_second.in_doubt()) {
        d_pair_frames = std::min(d_pair_frames + 1, pair_memory_frames);
        d_pair_power += (frame.power - d_pair_power) / d_pair_frames;
        d_pair_square += (square(frame.power) + frame.variance - d_pair_square) / d_pair_frames;
    }
    const double crept = noise_floor_creep * d_noise_floor;
    d_noise_floor = crept > 0 ? std::min(crept, frame.roughness) : frame.roughness;
    d_previous = frame;
}

double CarrierCounter::steadiness_sigmas(const FrameStatistics& frame) const
{
    return frame.steadiness() / d_steadiness_sigma;
}

double CarrierCounter::evidence_for_carrier(const FrameStatistics& frame) const
{
    if (!frame.usable) {
        return -decisive;
    }
    const double evidence = key_up_weight * (steadiness_sigmas(frame) - key_up_sigmas);
    if (!d_bursts) {
        return bounded(evidence);
    }
    const bool has_risen = d_previous.usable && frame.power > burst_rise_ratio * d_previous.power;
    return std::clamp(evidence, has_risen ? burst_onset : -decisive, burst_decisive);
}

double CarrierCounter::evidence_against_carrier(const FrameStatistics& frame) const
{
    if (!frame.usable) {
        return decisive;
    }
    const bool in_beat_null = d_second.on() && frame.smoothness > null_smoothness &&
                              frame.power > null_over_noise * d_noise_floor;
    if (in_beat_null) {
        return -suggestive;
    }
    const bool keyed_down = frame.power < key_down_power_ratio * d_carrier_power &&
                            frame.steadiness() < noise_like_steadiness;
    if (keyed_down) {
        return d_bursts ? burst_decisive : decisive;
    }
    return bounded(key_down_weight * (key_down_sigmas - steadiness_sigmas(frame)));
}

void CarrierCounter::judge_ripple(const FrameStatistics& frame)
{
    if (!d_carrier.on() && !d_carrier.in_doubt()) {
        d_own_ripple.presume_off();
    } else if (is_telling(frame.cause) && likeness_to_beat(frame) > 0) {
        const bool is_own = frame.cause == RippleCause::own;
        d_own_ripple.push(is_own != d_own_ripple.on() ? decisive : -decisive);
    }
}

// Hum or whine gives itself away only in some frames, and stays for the rest.
bool CarrierCounter::ripple_is_own(const FrameStatistics& frame) const
{
    return is_telling(frame.cause) ? frame.cause == RippleCause::own : d_own_ripple.on();
}

double CarrierCounter::evidence_for_second(const FrameStatistics& frame) const
{
    // A slow beat soon moves on, so waiting costs little.
    const bool may_be_own = ripple_is_own(frame) || frame.cause == RippleCause::amplitude_only;
    return may_be_own ? -suggestive : likeness_to_beat(frame);
}

double CarrierCounter::likeness_to_beat(const FrameStatistics& frame) const
{
    // A beat gives the power the variance 2 (a1 a2)^2.
    const double least_ripple = 2 * square(least_amplitude_ratio * frame.power);
    if (!frame.usable || frame.follows_frequency || frame.ripple < least_ripple) {
        return -suggestive;
    }
    double evidence = two_carrier_shape_weight * (two_carrier_shape - frame.shape);
    if (d_beat_can_rest) {
        evidence = std::max(evidence, two_carrier_smoothness_weight *
                                          (frame.smoothness - two_carrier_smoothness));
    }
    return std::clamp(evidence, -suggestive, decisive);
}

bool CarrierCounter::beat_is_absent(const FrameStatistics& frame) const
{
    const double pair_variance = d_pair_square - square(d_pair_power);
    return frame.usable &&
           frame.variance / frame.power < absent_beat_share * pair_variance / d_pair_power;
}

double CarrierCounter::evidence_against_second(const FrameStatistics& frame) const
{
    if (!frame.usable || !d_carrier.on() || evidence_against_carrier(frame) >= decisive) {
        return decisive;
    }
    if (d_own_ripple.on() && ripple_is_own(frame)) {
        return decisive;
    }
    const bool smooth = d_beat_can_rest && frame.smoothness > holding_smoothness &&
                        !frame.follows_frequency &&
                        frame.ripple > least_holding_ripple * square(frame.power);
    if (smooth || likeness_to_beat(frame) > suggestive) {
        return -suggestive;
    }
    // Speech would rock the beat, if there were one.
    const bool speaking = frame.modulation > speech_modulation + frame.noise_power() / frame.power;
    if (!beat_is_absent(frame)) {
        return speaking ? bounded(one_carrier_shape_weight * (frame.shape - one_carrier_shape))
                        : impatience;
    }
    return speaking ? decisive : evidence_against_silent_second(frame);
}

/// With no speech and no ripple, the test is whether the level stays at that of one of the two
/// carriers. A slow beat passes through those levels too, but moves on.
double CarrierCounter::evidence_against_silent_second(const FrameStatistics& frame) const
{
    const Envelope pair = envelope_from_moments(d_pair_power, d_pair_square - square(d_pair_power));
    const double power = frame.power - frame.noise_power();
    const bool lone_level = within_db(power, square(pair.stronger), stronger_tolerance_db) ||
                            within_db(power, square(pair.weaker), weaker_tolerance_db);
    if (!lone_level) {
        return impatience;
    }
    if (!beat_is_absent(d_previous)) {
        return suggestive;
    }
    const double chance_db = chance_level_db * std::sqrt(frame.noise_power() / frame.power);
    const bool level_stays = within_db(frame.power, d_previous.power, steady_level_db + chance_db);
    return level_stays ? nearly_decisive : -suggestive;
}

} // namespace gr::kalman::fm
