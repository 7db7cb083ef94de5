// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/profile_search.h"

#include <algorithm>
#include <array>

namespace gr::kalman::ofdm {
namespace {

// A value that its comment does not derive was chosen by trial on simulations. Evidence is a
// log-likelihood, and positions are shares of a profile's length.

constexpr Index most_bands = 4;
constexpr Index frames_remembered = 16;
/// Evidence this far below the best rules a profile out.
constexpr float hopeless = -60;
/// Two frames may be of one link if some profile loses less than this on both together.
constexpr float same_link = -40;
constexpr float clearly_longer = 1.2F; // as a ratio of lengths

// The noise is what lies outside the modes that matter, at the best of a few positions.
constexpr float mattering_snr = 0.1F; // -10 dB
constexpr float probe_noise = 1e-4F;  // so a mode matters down to 50 dB below a tap
constexpr std::array<float, 4> probe_positions{ 0.15F, 0.3F, 0.5F, 0.75F };
constexpr float least_noise_dimensions = 3;
constexpr float unmeasured_noise = 0.01F; // an SNR of 20 dB

// The climb to a profile's best position. Its centre lies about 1 / (2 + 0.65 steepness) into it.
constexpr float centre_per_steepness = 0.65F;
constexpr float steps_per_flat_profile = 8;
constexpr int most_moves = 5;

// The prior on that position, from the frames before.
constexpr float least_past_frames = 3;
constexpr float least_position_spread = 1.0F / 16;
constexpr std::array<float, 5> shares_towards_usual{ 0.15F, 0.3F, 0.5F, 0.7F, 1.0F };

Index best_of(const std::vector<float>& scores, std::size_t count)
{
    return std::max_element(scores.data(), scores.data() + count) - scores.data();
}

} // namespace

KALMAN_VECTORISED void delay_ramp(const CarrierPlan& plan, float delay, Index first, Index lanes,
                                  SplitComplex& ramp)
{
    const float* frequency = plan.frequencies().data(first);
    float *re = ramp.re.data(), *im = ramp.im.data();
#pragma omp simd
    for (Index k = 0; k < lanes; ++k) {
        const float turns = frequency[k] * delay;
        const float rad = 2 * core::pi_f * (turns - core::nearest(turns));
        re[k] = core::vector_cos(rad);
        im[k] = core::vector_sin(rad);
    }
}

ProfileSearch::ProfileSearch(const CarrierPlan& plan, const ModeBank& bank)
    : d_plan(plan),
      d_bank(bank),
      d_ramp(plan.stride()),
      d_aligned(plan.stride()),
      d_delays(bank.profiles().size()),
      d_evidence(d_delays),
      d_score(d_delays),
      d_history(frames_remembered, { d_delays, d_delays })
{
    const auto bands = static_cast<Index>(plan.bands().size());
    const Index chosen = std::min(bands, most_bands);
    for (Index k = 0; k < chosen; ++k) {
        d_bands.push_back((2 * k + 1) * bands / (2 * chosen));
    }
}

KALMAN_VECTORISED ProfileSearch::Projection ProfileSearch::project(const FirstTaps& taps,
                                                                   const ProfileFit& fit,
                                                                   float noise, float channel_power)
{
    const Index lanes = d_plan.stride();
    Projection sum;
    for (const Index band : d_bands) {
        const Modes& modes = d_bank.modes(fit.profile, band);
        std::copy_n(taps.values().re.data(band * lanes), lanes, d_aligned.re.data());
        std::copy_n(taps.values().im.data(band * lanes), lanes, d_aligned.im.data());
        delay_ramp(d_plan, fit.delay, band * lanes, lanes, d_ramp);
        multiply(d_aligned, d_ramp, 1, lanes, d_aligned);

        const float *yr = d_aligned.re.data(), *yi = d_aligned.im.data(),
                    *shape = modes.variance.data();
        float *cr = d_modes.re.data(), *ci = d_modes.im.data();
        float total = 0, inside = 0, rank = 0, shrunk = 0, cost = 0;
#pragma omp simd reduction(+ : total)
        for (Index k = 0; k < lanes; ++k) {
            total += yr[k] * yr[k] + yi[k] * yi[k];
        }
        modes.project(yr, yi, 1, modes.count, cr, ci);
        const Index count = round_up(modes.count, 8);
#pragma omp simd reduction(+ : inside, rank, shrunk, cost)
        for (Index r = 0; r < count; ++r) {
            const float snr = channel_power * shape[r] / noise;
            const float energy = cr[r] * cr[r] + ci[r] * ci[r];
            inside += snr > mattering_snr ? energy : 0;
            rank += snr > mattering_snr ? 1.0F : 0.0F;
            shrunk += energy * snr / (1 + snr);
            cost += core::vector_log(1 + snr);
        }
        // Less the constant total / noise, which would swamp the differences.
        sum.evidence += (shrunk - total) / noise - cost;
        sum.outside += total - inside;
        sum.dimensions += static_cast<float>(modes.carriers) - rank;
        sum.total += total;
    }
    return sum;
}

float ProfileSearch::tap_noise(const FirstTaps& taps)
{
    // Few carriers leave no room outside the longest profile.
    const auto& profiles = d_bank.profiles();
    for (Index profile = 0; profile < static_cast<Index>(profiles.size()); ++profile) {
        float least = 1;
        bool has_room = true;
        for (const float share : probe_positions) {
            const float delay = taps.mean_delay() - share * profiles[profile].length;
            const Projection seen = project(taps, { profile, delay }, probe_noise, 1);
            has_room = seen.dimensions >= least_noise_dimensions;
            least = std::min(least, seen.outside / std::max(seen.dimensions, 1.0F));
        }
        if (has_room) {
            return std::max(least, least_noise);
        }
    }
    return unmeasured_noise;
}

float ProfileSearch::best_position(const FirstTaps& taps, Index profile)
{
    // Climb from where the profile's centre meets that of the taps.
    const Profile& shape = d_bank.profiles()[profile];
    const float step = shape.length / (steps_per_flat_profile + shape.steepness);
    float& delay = d_delays[profile];
    delay = taps.mean_delay() - shape.length / (2 + centre_per_steepness * shape.steepness);
    float best = evidence(taps, { profile, delay });
    const auto improves = [&](float move) {
        const float tried = evidence(taps, { profile, delay + move });
        const bool better = tried > best;
        best = better ? tried : best;
        delay += better ? move : 0;
        return better;
    };
    for (const float move : { step, -step }) {
        int moves = 0;
        while (moves < most_moves && improves(move)) {
            ++moves;
        }
        if (moves > 0) {
            break;
        }
    }
    return best;
}

ProfileFit ProfileSearch::search(const FirstTaps& taps, float noise, float channel_power)
{
    const auto& profiles = d_bank.profiles();
    d_noise = noise;
    d_channel_power = channel_power;
    float best = -1e30F;
    float best_of_length = best;
    std::fill(d_evidence.begin(), d_evidence.end(), best);
    for (std::size_t k = 0; k < profiles.size(); ++k) {
        if (profiles[k].steepness == 0) {
            if (best_of_length - best < hopeless) {
                break; // Shorter ones would be worse still.
            }
            best_of_length = -1e30F;
        }
        d_evidence[k] = best_position(taps, static_cast<Index>(k));
        best_of_length = std::max(best_of_length, d_evidence[k]);
        best = std::max(best, d_evidence[k]);
    }
    // Neighbouring bands see the same paths, so they are not independent witnesses.
    const float weight = 1 / std::sqrt(static_cast<float>(d_bands.size()));
    for (float& evidence : d_evidence) {
        evidence = std::max(weight * (evidence - best), hopeless);
    }
    add_same_link();
    const ProfileFit fit = with_usual_position(taps, best_of(d_score, d_score.size()));

    const Projection seen = project(taps, fit, noise, channel_power);
    float carriers = 0;
    for (const Index band : d_bands) {
        carriers += static_cast<float>(d_plan.bands()[band].size());
    }
    d_signal_evidence = best + carriers * (1 + std::log(seen.total / carriers / noise + 1e-20F));
    return fit;
}

void ProfileSearch::add_same_link()
{
    d_score = d_evidence;
    for (Index k = 0; k < std::min(d_remembered, frames_remembered); ++k) {
        const std::vector<float>& past = d_history[k].evidence;
        float common = 2 * hopeless;
        for (std::size_t profile = 0; profile < past.size(); ++profile) {
            common = std::max(common, d_evidence[profile] + past[profile]);
        }
        for (std::size_t profile = 0; common > same_link && profile < past.size(); ++profile) {
            d_score[profile] += past[profile];
        }
    }
    for (std::size_t profile = 0; profile < d_score.size(); ++profile) {
        d_score[profile] = d_evidence[profile] > hopeless ? d_score[profile] : -1e30F;
    }
}

/// While a path at one end has faded, the taps fit a range of positions equally well.
ProfileFit ProfileSearch::with_usual_position(const FirstTaps& taps, Index profile)
{
    ProfileFit fit{ profile, d_delays[profile] };
    float sum = 0, squares = 0, count = 0;
    for (Index k = 0; k < std::min(d_remembered, frames_remembered); ++k) {
        const Past& past = d_history[k];
        if (past.evidence[profile] > hopeless) {
            sum += past.delays[profile] - fit.delay;
            squares += core::square(past.delays[profile] - fit.delay);
            count += 1;
        }
    }
    if (count < least_past_frames) {
        return fit;
    }
    const float usual = fit.delay + sum / count;
    const float spread = squares / count - core::square(sum / count) +
                         core::square(least_position_spread * d_bank.profiles()[profile].length);
    const auto posterior = [&](float delay) {
        return evidence(taps, { profile, delay }) - core::square(delay - usual) / spread;
    };
    float best = posterior(fit.delay);
    for (const float share : shares_towards_usual) {
        const float delay = d_delays[profile] + share * sum / count;
        const float tried = posterior(delay);
        if (tried > best) {
            best = tried;
            fit.delay = delay;
        }
    }
    return fit;
}

ProfileFit ProfileSearch::longer_than(const FirstTaps& taps, const ProfileFit& fit)
{
    const auto& profiles = d_bank.profiles();
    std::size_t longer = 0;
    while (profiles[longer].length > clearly_longer * profiles[fit.profile].length) {
        ++longer;
    }
    return with_usual_position(taps, longer > 0 ? best_of(d_score, longer) : 0);
}

void ProfileSearch::remember()
{
    Past& past = d_history[d_remembered++ % frames_remembered];
    past.evidence = d_evidence;
    past.delays = d_delays;
}

} // namespace gr::kalman::ofdm
