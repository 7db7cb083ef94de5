// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/levels/carrier_counter.h"

#include "core/vector_math.h"
#include "fm/levels/envelope_model.h"

#include <cmath>

namespace gr::kalman::fm {
namespace {

using core::square;

// The most that one frame can weigh: five such frames make a decision.
constexpr double decisive = 0.22;

// Between a sinusoid's 1.5 and noise's 3.
constexpr double two_carrier_shape = 2.35;

// Between carriers a few hertz apart the beat makes no whole turns, and only speech rocks
// it. Such ripple has no telling shape, but is smoother than any noise that fills the channel.
constexpr double two_carrier_smoothness = 0.62;

// Two silent carriers are given up after this long without a sign of the second.
constexpr double patience_s = 1.5;

// A second carrier more than 26 dB down gives no usable voice, and hum on one carrier
// makes as much ripple.
constexpr double least_amplitude_ratio = 0.05;

constexpr double pair_memory_frames = 16;
constexpr double noise_floor_creep = 1.02; // per frame

double bounded(double evidence) { return std::clamp(evidence, -decisive, decisive); }

bool within_db(double power, double reference, double limit_db)
{
    return std::abs(10 * std::log10(power / reference)) < limit_db;
}

} // namespace

void CarrierCounter::Cusum::push(double evidence_for_change)
{
    std::copy(d_labels.begin() + 1, d_labels.end(), d_labels.begin());
    std::copy(d_evidence.begin() + 1, d_evidence.end(), d_evidence.begin());
    d_evidence.back() = evidence_for_change;
    d_sum = std::max(d_sum + evidence_for_change, 0.0);
    if (d_sum < 1) {
        return;
    }
    // The likeliest start of a shift of unknown size.
    Index start = lag;
    double best = 0;
    double sum = 0;
    for (Index k = lag; k >= 0; --k) {
        sum += d_evidence[k];
        const double score = sum / std::sqrt(static_cast<double>(lag + 1 - k));
        if (score > best) {
            best = score;
            start = k;
        }
    }
    std::fill(d_labels.begin() + start, d_labels.end(), !on());
    d_evidence.fill(-1);
    d_sum = 0;
}

void CarrierCounter::Cusum::presume_off()
{
    push(-1);
    d_labels.back() = false;
}

CarrierCounter::CarrierCounter(const Plan& plan)
    : d_two_allowed(plan.transmitters == 2),
      d_beat_can_rest(!plan.broadcast),
      d_chance_steadiness(2 / std::sqrt(plan.channel_width_hz * frame_s))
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
        return;
    }
    d_carrier.push(d_carrier.on() ? evidence_against_carrier(frame) : evidence_for_carrier(frame));
    if (d_two_allowed) {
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

double CarrierCounter::evidence_for_carrier(const FrameStatistics& frame) const
{
    if (!frame.usable) {
        return -decisive;
    }
    // The lower bound leaves room for real noise, which is never quite Gaussian.
    const double unit = std::max(d_chance_steadiness, 0.1);
    return bounded(0.15 * (frame.steadiness() / unit - 1.2));
}

double CarrierCounter::evidence_against_carrier(const FrameStatistics& frame) const
{
    if (!frame.usable) {
        return decisive;
    }
    // In the null of a slow beat, two carriers are as unsteady as noise, but far above it.
    if (d_second.on() && frame.smoothness > 0.4 && frame.power > 20 * d_noise_floor) {
        return -decisive / 2;
    }
    if (frame.power < 0.45 * d_carrier_power && frame.steadiness() < 0.45) {
        return decisive;
    }
    const double unit = std::max(d_chance_steadiness, 0.1);
    return bounded(0.08 * (0.7 - frame.steadiness() / unit));
}

double CarrierCounter::evidence_for_second(const FrameStatistics& frame) const
{
    if (!frame.usable || frame.follows_frequency ||
        frame.ripple < 2 * square(least_amplitude_ratio * frame.power)) {
        return -decisive / 2;
    }
    const double by_shape = 0.4 * (two_carrier_shape - frame.shape);
    const double by_smoothness =
        d_beat_can_rest ? 1.5 * (frame.smoothness - two_carrier_smoothness) : -1;
    return std::clamp(std::max(by_shape, by_smoothness), -decisive / 2, decisive);
}

bool CarrierCounter::still(const FrameStatistics& frame) const
{
    const double pair_variance = d_pair_square - square(d_pair_power);
    return frame.usable && frame.variance / frame.power < 0.35 * pair_variance / d_pair_power;
}

double CarrierCounter::evidence_against_second(const FrameStatistics& frame) const
{
    if (!frame.usable || !d_carrier.on() || evidence_against_carrier(frame) >= decisive) {
        return decisive;
    }
    const bool smooth = d_beat_can_rest && frame.smoothness > 0.45 && !frame.follows_frequency;
    if (smooth || evidence_for_second(frame) > decisive / 2) {
        return -decisive / 2;
    }
    // Speech would rock the beat, if there were one.
    const bool speaking = frame.modulation > 0.2 + frame.noise_power() / frame.power;
    if (!still(frame)) {
        return speaking ? bounded(0.05 * (frame.shape - 2.6)) : frame_s / patience_s;
    }
    if (speaking) {
        return decisive;
    }
    // In silence a slow beat passes through the level of either carrier, but does not stay.
    const Envelope pair = envelope_from_moments(d_pair_power, d_pair_square - square(d_pair_power));
    const double power = frame.power - frame.noise_power();
    const bool lone_level =
        within_db(power, square(pair.stronger), 2) || within_db(power, square(pair.weaker), 3);
    if (!lone_level) {
        return frame_s / patience_s;
    }
    if (!still(d_previous)) {
        return decisive / 2;
    }
    const double chance_db = 2 * std::sqrt(frame.noise_power() / frame.power);
    return within_db(frame.power, d_previous.power, 0.15 + chance_db) ? 0.8 * decisive
                                                                      : -decisive / 2;
}

} // namespace gr::kalman::fm
