// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/levels/level_tracker.h"

#include <cmath>

namespace gr::kalman::fm {
namespace {

// A value that its comment does not derive was chosen by trial on simulations.

// Frames each side of a fit. Wider is steadier; narrower follows faster fading.
constexpr Index reach = 3;
// A fit looks this far for a sound frame, and one further to see if the stretch ends there.
constexpr Index fit_lag = reach + 1;

constexpr Index remembered_frames = 128; // a second
constexpr double beat_memory_s = 0.25;

// A carrier alone for fewer frames than this keyed up together with the next.
constexpr Index least_head_start = 5;
// Up to this many it did too, if its amplitude moved by a greater ratio than fading would give.
constexpr Index longest_hidden_start = 40;
constexpr double chance_amplitude_ratio = 1.1;
constexpr double fading_ratio_per_frame = 0.015;

// A newcomer 10 dB stronger takes the first slot from a carrier that was never modulated. That
// is one whose phase moved by 0.4 rad in fewer frames than a syllable has.
constexpr double displacing_amplitude_ratio = 3;
constexpr double least_modulation = 0.08;
constexpr double least_voice_steadiness = 0.75; // a CNR of 8 dB; 1/f noise has less
constexpr int least_spoken_frames = 6;
constexpr Index pauses_per_frame = 8; // a pause of 1 ms makes later stages start afresh

// A pair's envelope lies within a2 of a1. This allows a fifth more for errors of the fit.
constexpr double returning_pair_reach = 1.2;

// The ceiling on a pair's noise comes from the past frames that hold a clean carrier.
constexpr Index noise_frames = 24;
constexpr double same_gain_power_ratio = 1.0 / 16; // no more than 12 dB down
constexpr double clean_noise_share = 1.0 / 8;      // the noise 9 dB below the total
// Three times the least noise power, as a variance per real dimension.
constexpr double noise_ceiling_factor = 1.5;

// Below 15 dB, what a pair leaves of the envelope may be a third carrier, or makes tracks slip.
constexpr double least_clean_pair_cnr = 30;

// A lone carrier's amplitude is the mean over its last frames that no second one has touched.
constexpr Index amplitude_frames = 12;
constexpr double untouched_noise_ratio = 3; // over the least in the stretch

// Log-likelihoods per sample, for placing a change.
constexpr double under_no_model = -1e3;
constexpr double missing_under_carrier = -1; // so that a hole goes to the side without one

/// On a scale of decibels.
bool nearer_weaker(double amplitude, const Envelope& pair)
{
    return amplitude * amplitude < pair.stronger * pair.weaker;
}

void mix(const Levels& from, const Levels& to, float share, Levels& result)
{
    const auto between = [share](float a, float b) { return a + share * (b - a); };
    result.after_break = false;
    result.is_phantom = from.is_phantom;
    result.is_distorted = from.is_distorted;
    result.amplitude = { between(from.amplitude[0], to.amplitude[0]),
                         between(from.amplitude[1], to.amplitude[1]) };
    result.noise_variance = between(from.noise_variance, to.noise_variance);
}

} // namespace

Levels LevelTracker::Frame::levels() const
{
    Levels result;
    result.is_phantom = is_phantom;
    const bool is_noisy =
        core::square(fit.stronger) < least_clean_pair_cnr * 2 * fit.noise_variance;
    result.is_distorted =
        (count == 1 && statistics.ripple_has_structure()) || (count == 2 && is_noisy);
    result.amplitude[stronger_slot] = static_cast<float>(fit.stronger);
    result.amplitude[1 - stronger_slot] = static_cast<float>(fit.weaker);
    result.noise_variance = static_cast<float>(fit.noise_variance);
    return result;
}

LevelTracker::LevelTracker(const Plan& plan)
    : d_length(plan.frame_length), d_analyser(plan), d_counter(plan)
{
}

Index LevelTracker::lag() const { return (CarrierCounter::lag + fit_lag + 1) * d_length; }

Index LevelTracker::history() const { return reach * d_length; }

void LevelTracker::advance(const StreamBuffer<Sample>& samples, const std::complex<float>* centre,
                           StreamBuffer<Levels>& levels)
{
    const Index newest = d_frames.end();
    Frame frame;
    frame.statistics = d_analyser.analyse(&samples[position()], centre, d_length);
    d_frames.push(frame);
    d_counter.push(frame.statistics);

    const Index settled = newest - CarrierCounter::lag;
    const Index fitted = settled - fit_lag;
    if (settled >= 0) {
        settle(settled);
    }
    if (fitted >= 0) {
        fit(fitted, samples);
    }
    if (fitted >= 1) {
        render(fitted - 1, samples, levels);
    }
    d_frames.forget_before(fitted - remembered_frames);
}

void LevelTracker::report_beat(std::optional<double> beat_hz)
{
    d_beat_hz = beat_hz ? d_beat_hz + (*beat_hz - d_beat_hz) * frame_s / beat_memory_s : 0;
}

void LevelTracker::settle(Index k)
{
    Frame& frame = d_frames[k];
    frame.count = d_counter.settled_count();
    const bool goes_on = k > 0 && d_frames[k - 1].count == frame.count;
    frame.stretch_start = goes_on ? d_frames[k - 1].stretch_start : k;
    const FrameStatistics& own = frame.statistics;
    const bool is_spoken = own.usable && own.steadiness() > least_voice_steadiness &&
                           own.modulation > least_modulation + own.noise_power() / own.power;
    const int spoken_before = goes_on ? d_frames[k - 1].spoken_frames : 0;
    frame.spoken_frames = std::min(spoken_before + (is_spoken ? 1 : 0), least_spoken_frames);
    // A phantom takes a few frames to show.
    for (Index j = k; j < d_frames.end(); ++j) {
        frame.is_phantom = frame.is_phantom || d_frames[j].statistics.is_phantom;
    }
}

void LevelTracker::gather_window(Index k, const StreamBuffer<Sample>& samples)
{
    // The frames next to a change may hold some of both sides: use them only for want of others.
    for (const bool edges_allowed : { false, true }) {
        d_window.clear();
        for (Index j = std::max<Index>(k - reach, 0); j <= k + reach; ++j) {
            const Frame& frame = d_frames[j];
            const bool edge = starts_stretch(j) || starts_stretch(j + 1);
            if (frame.stretch_start == d_frames[k].stretch_start && frame.statistics.usable &&
                (edges_allowed || !edge)) {
                d_window.push_back({ &samples[j * d_length], &frame.statistics,
                                     static_cast<double>(reach + 1 - std::abs(j - k)) });
            }
        }
        if (!d_window.empty()) {
            return;
        }
    }
}

void LevelTracker::fit(Index k, const StreamBuffer<Sample>& samples)
{
    Frame& frame = d_frames[k];
    gather_window(k, samples);
    const Frame* past = starts_stretch(k) ? interrupted_pair(k) : &d_frames[k - 1];
    const Envelope* previous =
        past != nullptr && past->fit.noise_variance > 0 ? &past->fit : nullptr;
    if (!d_window.empty()) {
        frame.fit = fit_levels(frame.count, d_window, d_length,
                               { previous, noise_ceiling(k), std::abs(d_beat_hz) });
    } else if (previous != nullptr) {
        frame.fit = *previous;
    }
    if (past != nullptr) {
        frame.stronger_slot = past->stronger_slot;
    } else if (k > 0) {
        frame.displaces = displaces_standing_carrier(k);
        frame.stronger_slot = frame.displaces ? 0 : stronger_slot_after_change(k);
    }
    if (starts_stretch(k) && k > 0) {
        frame.first_sample = likeliest_change(k, samples);
    }
}

// Two silent carriers on one frequency pass for one. If a pair returns soon, and within the
// envelope of the last, it is that pair.
const LevelTracker::Frame* LevelTracker::interrupted_pair(Index k) const
{
    if (k == 0 || d_frames[k].count != 2 || d_frames[k - 1].count != 1) {
        return nullptr;
    }
    const Index last = d_frames[k - 1].stretch_start - 1;
    if (last < d_frames.begin() || d_frames[last].count != 2) {
        return nullptr;
    }
    const Envelope& pair = d_frames[last].fit;
    const bool within = std::all_of(d_window.begin(), d_window.end(), [&](const auto& frame) {
        return std::abs(std::sqrt(frame.statistics->power) - pair.stronger) <
               returning_pair_reach * pair.weaker;
    });
    return within ? &d_frames[last] : nullptr;
}

// From the calmest of the frames around k that have about its gain, with room for chance.
double LevelTracker::noise_ceiling(Index k) const
{
    const double power = d_window.front().statistics->power;
    double least = power;
    for (Index j = std::max(k - noise_frames, d_frames.begin()); j < d_frames.end(); ++j) {
        const FrameStatistics& frame = d_frames[j].statistics;
        if (frame.usable && frame.power > same_gain_power_ratio * power &&
            frame.roughness < clean_noise_share * frame.power) {
            least = std::min(least, frame.roughness);
        }
    }
    return noise_ceiling_factor * least;
}

int LevelTracker::stronger_slot_after_change(Index k) const
{
    const Frame& before = d_frames[k - 1];
    const Frame& after = d_frames[k];
    if (before.count == 0 || after.count == 0) {
        return 0;
    }
    const int slot = before.stronger_slot;
    if (after.count == 1) {
        return nearer_weaker(after.fit.stronger, before.fit) ? 1 - slot : slot;
    }
    const bool newcomer_is_stronger =
        !keyed_up_together(k) && nearer_weaker(lone_amplitude_before(k), after.fit);
    return newcomer_is_stronger ? 1 - slot : slot;
}

// Whoever listens to the first output alone must hear the voice, and not a spur or a stuck key.
bool LevelTracker::displaces_standing_carrier(Index k) const
{
    const Frame& before = d_frames[k - 1];
    const Frame& after = d_frames[k];
    return before.count == 1 && after.count == 2 && before.stronger_slot == 0 &&
           before.spoken_frames < least_spoken_frames &&
           after.fit.stronger > displacing_amplitude_ratio * lone_amplitude_before(k);
}

// Was the lone carrier before frame k really both, too briefly or too silently to be told?
// A slow beat gives itself away by a level that moves faster than fading.
bool LevelTracker::keyed_up_together(Index k) const
{
    const Index first = d_frames[k - 1].stretch_start;
    if (k - first > longest_hidden_start || (first > 0 && d_frames[first - 1].count != 0)) {
        return false;
    }
    const auto [least, most] =
        std::minmax_element(&d_frames[first], &d_frames[k], [](const Frame& a, const Frame& b) {
            return a.fit.stronger < b.fit.stronger;
        });
    const double fading_ratio =
        chance_amplitude_ratio + fading_ratio_per_frame * static_cast<double>(k - first);
    return k - first < least_head_start || most->fit.stronger > fading_ratio * least->fit.stronger;
}

// A second carrier can be noticed late. The frames that it has already touched look noisy,
// and are left out.
double LevelTracker::lone_amplitude_before(Index k) const
{
    const Index first = std::max(d_frames[k - 1].stretch_start, d_frames.begin());
    double least_noise = d_frames[k - 1].fit.noise_variance;
    for (Index j = first; j < k; ++j) {
        least_noise = std::min(least_noise, d_frames[j].fit.noise_variance);
    }
    double power = 0;
    Index used = 0;
    for (Index j = k - 1; j >= first && used < amplitude_frames; --j) {
        if (d_frames[j].fit.noise_variance <= untouched_noise_ratio * least_noise) {
            power += core::square(d_frames[j].fit.stronger);
            ++used;
        }
    }
    return std::sqrt(power / static_cast<double>(used));
}

// The maximum-likelihood change point: where the running log-likelihood ratio peaks.
Index LevelTracker::likeliest_change(Index k, const StreamBuffer<Sample>& samples) const
{
    const Frame& before = d_frames[k - 1];
    const Frame& after = d_frames[k];
    const auto log_likelihood = [](const Sample& sample, const Frame& frame) {
        if (sample.missing) {
            return frame.count == 0 ? 0 : missing_under_carrier;
        }
        return frame.fit.noise_variance > 0 ? log_density(std::abs(sample.iq), frame.fit)
                                            : under_no_model;
    };
    const Index first =
        std::max((k - 1) * d_length, starts_stretch(k - 1) ? before.first_sample : 0);
    Index change = first;
    double lead = 0;
    double best_lead = 0;
    for (Index n = first; n < (k + 1) * d_length; ++n) {
        if (samples[n].before == Break::retune) {
            // A pause, so that every later stage sees one transmission end and another begin.
            return after.count == 0 ? n : std::min(n + d_length / 2, (k + 1) * d_length);
        }
        lead += log_likelihood(samples[n], before) - log_likelihood(samples[n], after);
        if (lead > best_lead) {
            best_lead = lead;
            change = n + 1;
        }
    }
    return change;
}

void LevelTracker::render(Index k, const StreamBuffer<Sample>& samples,
                          StreamBuffer<Levels>& levels) const
{
    const Levels here = d_frames[k].levels();
    const Levels before = d_frames[std::max<Index>(k - 1, 0)].levels();
    const Levels after = d_frames[k + 1].levels();
    const bool starts = starts_stretch(k);
    const bool ends = starts_stretch(k + 1);
    Levels* rendered = levels.extend_unset(d_length);
    const float step = 1 / static_cast<float>(d_length);
    const int half = static_cast<int>(d_length / 2);
    const Levels earlier = starts ? here : before;
    const Levels later = ends ? here : after;
    for (int i = 0; i < half; ++i) {
        const float from_centre = (static_cast<float>(i) + 0.5F) * step;
        mix(here, earlier, from_centre, rendered[half - 1 - i]);
        mix(here, later, from_centre, rendered[half + i]);
    }
    const auto place = [&](Index n) { return std::clamp<Index>(n - k * d_length, 0, d_length); };
    if (ends) {
        std::fill(rendered + place(d_frames[k + 1].first_sample), rendered + d_length, after);
    }
    if (starts) {
        std::fill(rendered, rendered + place(d_frames[k].first_sample), before);
    }
    for (const Index j : { k, k + 1 }) {
        if (const Index change = d_frames[j].first_sample; d_frames[j].displaces) {
            for (Index i = place(change); i < place(change + d_length / pauses_per_frame); ++i) {
                rendered[i].amplitude = {};
            }
        }
    }
    if (d_frames[k].statistics.broken != Break::none) {
        for (Index i = 0; i < d_length; ++i) {
            rendered[i].after_break = samples[k * d_length + i].before != Break::none;
        }
    }
}

} // namespace gr::kalman::fm
