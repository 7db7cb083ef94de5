// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/front_end/dc_remover.h"

#include "core/vector_math.h"

#include <cmath>
#include <utility>

namespace gr::kalman::fm {
namespace {

using core::power_of;
using core::square;

// A value that its comment does not derive was chosen by trial on simulations.

constexpr double spur_memory_s = 4;

// What a fit leaves over is ripple as well as noise, and stays alike for about this long.
constexpr double residual_correlation_s = 0.001;
// Noise itself has about one independent sample per cycle of the narrowest channel filter.
constexpr double independent_per_width = 0.8;

// Chi-squared with two degrees of freedom passes 16 once in 3000.
constexpr double significant_nis = 16;
constexpr double contradicting_nis = 25;
constexpr double contradicted_share_kept = 0.9; // per frame

// Fits upset the estimate if they put the centre this far away, relative to its size, for longer
// than a step or a click stays in the window.
constexpr double upsetting_move = 0.4;
constexpr int upsetting_frames = 4;

// A new centre must outlast a talker's pause, unless it is clearly smaller than the spur. That
// shows that the spur was a carrier, or has shrunk.
constexpr Index probation_frames = static_cast<Index>(1.5 / frame_s);
constexpr Index retreat_frames = 3;
constexpr double retreat_ratio = 0.7;
constexpr double retreat_nis = 1000; // only a lone carrier's fits are that sure

// Speech on a carrier at the very centre pulls the fits towards 0, each by less than its sigma.
// Their plain mean then falls short by a share of their scatter. Were that carrier even 1 Hz away,
// the fits would go round, and the share stay under 0.1.
constexpr double drift_memory_s = 0.5;
constexpr double least_drift_frames = 10;
constexpr double least_shortfall = 0.08; // of the centre's size
constexpr double refuting_scatter_share = 0.3;
constexpr double chance_scatter_share = 12; // for one frame: two sigmas, and three frames alike

// Fits that go round have the spur as their mean.
constexpr double least_round_frames = 20;
constexpr double most_round_stretch = 0.2;
constexpr double round_scatter_share = 0.25; // more than a carrier 0.7 Hz away leaves in that mean

// Samples stand still if they are one cloud of white Gaussian noise. Each limit is about four
// sigmas for one narrowband frame.
constexpr Index correlation_lag = 2;     // at which the channel's noise has about -0.25
constexpr double most_correlation = 0.1; // FM near the centre has 0.4 to 0.9
constexpr double most_stretch = 0.5;     // of the spread; an arc has nearly 1
constexpr double most_bend = 12;         // squared and in its variances
constexpr double most_wander = 12;       // of a frame's mean, squared and in its variances
// The kurtosis is 2 for noise, 1.5 for two equal carriers and 1 for a ring. Over N independent
// samples, noise falls short by this over sqrt(N) in one window of a thousand.
constexpr double most_kurtosis_shortfall = 5;

// A cloud is the latest signal, gone silent, if it has a power that two carriers' beat could have,
// and stands 6 dB over its own spread.
constexpr double least_beat_power = 1.0 / 16;
constexpr double most_beat_power = 3;
constexpr double carrier_over_spread = 4;
constexpr double carrier_power_kept = 0.9; // per frame, so as to outlast its key-down

constexpr double most_dot_spread = 0.03;        // of its power: an arc of 35 degrees
constexpr double most_speck_spread = 0.005;     // of its power: 23 dB down
constexpr double least_wide_spread = 0.3;       // an arc of 110 degrees
constexpr double same_circle_power_ratio = 1.5; // what fading moves in a pause

} // namespace

DcRemover::DcRemover(const Plan& plan)
    : DcRemover(independent_per_width * plan.channel_width_hz / plan.rate_hz)
{
}

void DcRemover::clean(Sample* frame, const std::complex<float>* centre, Index length)
{
    std::rotate(d_frames.begin(), d_frames.begin() + 1, d_frames.end());
    d_frames.back() = {};
    for (Index n = 0; n < length; ++n) {
        if (frame[n].before == Break::retune) {
            *this = DcRemover(d_independent_share);
        }
        if (!frame[n].missing) {
            const bool has_past = n >= correlation_lag && !frame[n - correlation_lag].missing;
            const Index earlier = has_past ? n - correlation_lag : n;
            d_frames.back().add(frame[n].iq * std::conj(centre[n]),
                                frame[earlier].iq * std::conj(centre[earlier]));
        }
    }
    // The first frame holds the filters' transient.
    if (std::exchange(d_is_starting, false) ||
        2 * d_frames.back().count < static_cast<double>(length)) {
        d_frames.back() = {};
    }
    CircleSums sums;
    for (const CircleSums& each : d_frames) {
        sums += each;
    }

    std::complex<double> spur = known_spur();
    if (sums.count > 0) {
        const CircleMoments window(sums);
        const bool is_whole = sums.count > static_cast<double>((window_frames - 1) * length);
        const double duration_s = sums.count / static_cast<double>(length) * frame_s;
        const bool is_still = stands_still(window);
        if (is_still && !is_pausing_carrier(window)) {
            // At once, since what is left of a spur would soon count as a carrier.
            spur = window.mean;
            if (is_whole) {
                learn_from_idle(fit_circle(window, d_independent_share * sums.count, spur));
            }
        } else if (!rests_on_circle(window, is_still)) {
            const CentreBelief fit = fit_circle(window, duration_s / residual_correlation_s, spur);
            learn_from_circle(fit, window);
            if (!is_still && ++d_moving_frames > upsetting_frames) {
                check_against_drift(fit.nearest_to(d_candidate.centre()));
                d_carrier_power =
                    std::max(window.power_about(spur), carrier_power_kept * d_carrier_power);
            }
            spur = known_spur();
        }
    }
    for (Index n = 0; n < length; ++n) {
        frame[n].iq -= std::complex<float>(spur) * centre[n];
    }
}

bool DcRemover::stands_still(const CircleMoments& window) const
{
    const auto wanders = [&](const CircleSums& frame) {
        return frame.count > 0 && power_of(frame.first / frame.count - window.mean) *
                                          d_independent_share * frame.count >
                                      most_wander * window.spread;
    };
    const double bend_variance =
        2 * window.spread * square(window.spread) / (d_independent_share * window.count);
    const double least_kurtosis =
        2 - most_kurtosis_shortfall / std::sqrt(d_independent_share * window.count);
    return window.lagged <= most_correlation * window.spread &&
           std::abs(window.stretch) <= most_stretch * window.spread &&
           power_of(window.bend) <= most_bend * bend_variance &&
           window.fourth >= least_kurtosis * square(window.spread) &&
           std::none_of(d_frames.begin(), d_frames.end(), wanders);
}

// A silent carrier at exactly the centre stands still too. Only its past tells it from a spur.
bool DcRemover::is_pausing_carrier(const CircleMoments& window) const
{
    const double power = power_of(window.mean - known_spur());
    return power > carrier_over_spread * window.spread &&
           power > least_beat_power * d_carrier_power && power < most_beat_power * d_carrier_power;
}

// A carrier that pauses near the centre is a mere dot on its circle, and a fit would take the dot
// for the centre. Only a dot that stays put for long is a new spur.
bool DcRemover::rests_on_circle(const CircleMoments& window, bool is_still)
{
    const double power = power_of(window.mean - d_candidate.centre());
    const bool rests = window.spread < most_dot_spread * power &&
                       power < same_circle_power_ratio * d_circle_power &&
                       d_circle_power < same_circle_power_ratio * power &&
                       std::abs(window.mean) > std::abs(d_candidate.centre());
    d_resting_frames = rests && is_still ? d_resting_frames + 1 : 0;
    return rests && d_resting_frames < probation_frames;
}

// A spur that dwarfs the signal has a ring around it, and one in an idle channel has noise. Any
// other speck that the fits take for their centre is a carrier.
bool DcRemover::is_resting_carrier(const CircleMoments& window) const
{
    return !d_has_idled && d_circle_power == 0 && !window.is_ring(most_stretch) &&
           window.power_about(d_candidate.centre()) < most_speck_spread * power_of(window.mean);
}

void DcRemover::absorb(const CentreBelief& fit, double share_kept)
{
    d_candidate.scale(share_kept * (1 - frame_s / spur_memory_s));
    d_candidate.add(fit, 1.0 / window_frames); // each frame is in several windows
    d_upset_frames = 0;
}

void DcRemover::learn_from_idle(const CentreBelief& fit)
{
    absorb(fit, d_candidate.disagreement(fit) < contradicting_nis ? 1 : 0);
    d_is_trusted = true;
    d_has_idled = true;
    d_proven_spur = known_spur();
    d_carrier_power = 0;
    d_circle_power = 0;
    d_dot = 0;
    d_moving_frames = 0;
    d_drift = {};
}

void DcRemover::learn_from_circle(const CentreBelief& fit, const CircleMoments& window)
{
    const std::complex<double> centre = d_candidate.centre();
    if (d_candidate.disagreement(fit) < contradicting_nis) {
        absorb(fit, 1);
        ++d_candidate_frames;
    } else if (std::abs(fit.nearest_to(centre) - centre) < upsetting_move * std::abs(centre)) {
        absorb(fit, contradicted_share_kept);
    } else if (++d_upset_frames == upsetting_frames || !d_is_trusted) {
        absorb(fit, 0);
        distrust();
    }
    d_is_trusted = d_is_trusted && !is_resting_carrier(window);
    const auto retreats_from = [this](std::complex<double> point) {
        return d_candidate_frames >= retreat_frames &&
               std::abs(d_candidate.centre()) < retreat_ratio * std::abs(point) &&
               d_candidate.distance_from(point) > retreat_nis;
    };
    const bool is_dot = window.spread < most_dot_spread * power_of(window.mean);
    const bool is_wide =
        window.spread > least_wide_spread * power_of(window.mean - d_candidate.centre());
    const bool is_retreat = retreats_from(known_spur()) || (is_wide && retreats_from(d_dot));
    d_is_trusted = d_is_trusted || is_retreat || d_candidate_frames >= probation_frames;
    if (is_dot) {
        d_dot = d_has_idled ? 0 : window.mean;
    } else if (d_is_trusted && d_candidate_frames >= retreat_frames) {
        d_circle_power = window.power_about(d_candidate.centre());
        d_dot = is_retreat ? 0 : d_dot;
    }
    if (d_candidate_frames >= probation_frames) {
        d_proven_spur = known_spur();
    }
}

void DcRemover::distrust()
{
    d_is_trusted = false;
    d_candidate_frames = 0;
    d_circle_power = 0;
}

void DcRemover::check_against_drift(std::complex<double> fitted)
{
    d_drift.scale(1 - frame_s / drift_memory_s);
    d_drift.add(fitted, fitted);
    if (d_drift.count < least_drift_frames) {
        return;
    }
    const CircleMoments drift(d_drift);
    const double limit =
        (refuting_scatter_share + chance_scatter_share / drift.count) * drift.spread;
    const auto is_refuted = [&](std::complex<double> centre) {
        const double shortfall = std::abs(centre) - std::abs(drift.mean);
        return shortfall > least_shortfall * std::abs(centre) && square(shortfall) > limit;
    };
    if (is_refuted(d_candidate.centre())) {
        distrust();
    }
    if (is_refuted(d_proven_spur)) {
        d_proven_spur = d_is_trusted ? known_spur() : 0;
    }
    const bool goes_round = drift.count > least_round_frames && drift.is_ring(most_round_stretch);
    if (goes_round && power_of(drift.mean - d_proven_spur) > round_scatter_share * drift.spread) {
        d_proven_spur = drift.mean;
    }
}

std::complex<double> DcRemover::known_spur() const
{
    if (!d_is_trusted) {
        return d_proven_spur;
    }
    return d_candidate.distance_from(0) > significant_nis ? d_candidate.centre() : 0;
}

} // namespace gr::kalman::fm
