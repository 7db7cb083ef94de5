// SPDX-License-Identifier: GPL-3.0-or-later
#include "doa/track_manager.h"

#include <cmath>
#include <numeric>

namespace gr::kalman::doa {
namespace {

// A value that its comment does not derive was chosen by trial on simulations.

// In blocks.
constexpr int agreeing = 3;       // in a row, before a track starts, ends or is sought anew
constexpr int longest_hold = 200; // of tracks that have merged
constexpr int longest_outage = 20;
constexpr int search_pause = 30;
constexpr int longest_count_reuse = 4;

// A count is reused while the total power stays within chance. Over N snapshots its relative
// standard deviation is at most 1 / sqrt(N).
constexpr double long_block = 512; // snapshots
constexpr double calm_power_sigmas = 3;

// In nats. Noise does not reach this margin, so a first source beyond it need not wait.
constexpr double certain_margin = 25;
// The count sees an eigenvalue this far above the noise for sure: 6 dB.
constexpr double visible_snr = 4;
constexpr double snr_gain = 0.1; // of its running mean

// The lock test: the tracks' residual over the least that so many sources could leave. The second
// term is chance, and falls with the number of snapshots.
constexpr double misfit_ratio = 1.1;
constexpr double misfit_per_track = 12;
// A search that moves a track further than this has found another source.
constexpr double same_source = 15 * degree;
constexpr double same_motion_nis = 9; // within three sigmas it keeps its motion too

// The iterated update. It ends at a step too short to gain from another look.
constexpr int most_iterations = 6;
constexpr double settled_bearing_step = 0.2 * degree;
constexpr double settled_log_power_step = 0.2;
constexpr double gain_change_ratio = 2; // of the total power, 3 dB, which restarts the powers

// Variances of a log power per block.
constexpr double free_power_walk = 1e-2; // 0.4 dB rms
constexpr double steady_power_walk = 1e-10;

std::optional<double> power_walk(Mode mode)
{
    if (mode == Mode::general) {
        return std::nullopt;
    }
    return mode == Mode::uncorrelated ? free_power_walk : steady_power_walk;
}

std::vector<Index> each_itself(Index count)
{
    std::vector<Index> heirs(count);
    std::iota(heirs.begin(), heirs.end(), 0);
    return heirs;
}

} // namespace

TrackManager::TrackManager(const Plan& plan)
    : d_plan(plan),
      d_acquisition(plan.array),
      d_filter(plan.process_noise, power_walk(plan.checked_mode))
{
}

void TrackManager::drop_all()
{
    const PerSource last = bearings();
    for (Index p = 0; p < last.size(); ++p) {
        d_last_bearing[d_identities[p].slot] = last[p];
    }
    d_identities.clear();
    d_filter.rearrange({}, {}, {});
    d_disagreement = d_held = d_missing = d_misfits = 0;
}

void TrackManager::coast()
{
    d_filter.predict();
    if (++d_missing > longest_outage) {
        drop_all();
    }
}

bool TrackManager::settled(int direction)
{
    d_disagreement = d_disagreement * direction > 0 ? d_disagreement + direction : direction;
    return std::abs(d_disagreement) >= agreeing;
}

// Counting costs as much as tracking. Long blocks measure the total power so well that, while
// it stands still and the count agrees, the last count may serve a few more.
const SourceCount& TrackManager::source_count(const BlockData& block)
{
    const double power = block.covariance.trace().real();
    const bool calm =
        block.snapshots >= long_block && d_count.sources == d_filter.tracks() &&
        d_count.sources > 0 && d_misfits == 0 &&
        std::abs(power - d_count_power) < calm_power_sigmas * power / std::sqrt(block.snapshots);
    if (!calm || ++d_count_age == longest_count_reuse) {
        d_count = count_sources(block, d_plan.dynamic_range_db);
        d_count_power = power;
        d_count_age = 0;
    }
    return d_count;
}

void TrackManager::update(const BlockData& block)
{
    d_missing = 0;
    d_filter.predict();
    const SourceCount& count = source_count(block);
    const Index tracks = d_filter.tracks();
    const Index seen = std::min<Index>(count.sources, d_plan.most_tracks);
    if (seen < tracks && d_held < longest_hold && merged(count.sources)) {
        ++d_held;
        d_disagreement = 0;
        return;
    }
    d_held = seen < tracks ? d_held : 0;

    const Index wanted = seen > 0 && d_plan.sources ? *d_plan.sources : seen;
    if (wanted != tracks) {
        const bool certain = tracks == 0 && count.margin > certain_margin;
        if (!settled(wanted > tracks ? 1 : -1) && !certain) {
            return;
        }
        if (wanted == 0) {
            drop_all();
        } else if (wanted > tracks) {
            start(block, wanted);
        }
        while (d_filter.tracks() > wanted) {
            drop_weakest(block);
        }
    }
    d_disagreement = 0;
    if (wanted > 0) {
        const double residual = correct(block, seen);
        check_lock(block, count, residual);
    }
    if (!d_filter.measured().allFinite()) {
        drop_all();
        d_last_bearing = {};
    }
}

// Would sources of the known powers, where they are predicted, show no more than `seen`?
bool TrackManager::merged(int seen) const
{
    Matrix A = d_plan.array.steering(bearings());
    for (Index p = 0; p < A.cols(); ++p) {
        if (static_cast<double>(A.rows()) * d_identities[p].snr <= visible_snr) {
            return false;
        }
        A.col(p) *= std::sqrt(d_identities[p].snr);
    }
    return seen >= 1 && seen >= (eigenvalues(adjoint_product(A, A)).array() > visible_snr).count();
}

void TrackManager::start(const BlockData& block, Index total)
{
    const PerSource known = bearings();
    PerSource found = d_acquisition.extend(block, known, total);
    // Newcomers take their outputs strongest first.
    const PerSource power = general_score(d_plan.array, block, found).power;
    std::vector<Index> order = each_itself(total);
    std::sort(order.begin() + known.size(), order.end(),
              [&](Index a, Index b) { return power[a] > power[b]; });
    found = PerSource(found(order));
    std::vector<Index> heirs = each_itself(known.size());
    heirs.resize(total, -1);
    adopt(block, found, heirs);
}

void TrackManager::drop_weakest(const BlockData& block)
{
    const PerSource all = bearings();
    PerSource residual(all.size());
    for (Index p = 0; p < all.size(); ++p) {
        residual[p] = residual_power(d_plan.array, block.covariance, without(all, p));
    }
    Index weakest = 0;
    residual.minCoeff(&weakest);
    std::vector<Index> heirs = each_itself(all.size());
    heirs.erase(heirs.begin() + weakest);
    adopt(block, without(all, weakest), heirs);
}

// Tracks that leave far more than the noise unexplained are in the wrong place, as when one
// source stops and another starts. A poorly calibrated array does the same for good, so a
// search that finds nothing better is not repeated at once.
void TrackManager::check_lock(const BlockData& block, const SourceCount& count, double residual)
{
    const Index tracks = d_filter.tracks();
    const double chance =
        misfit_ratio + misfit_per_track * static_cast<double>(tracks) / block.snapshots;
    if (residual <= chance * count.noise_power[tracks]) {
        d_misfits = 0;
        return;
    }
    d_misfits = d_misfits % search_pause + 1;
    if (d_misfits != agreeing) {
        return;
    }
    const PerSource found = d_acquisition.extend(block, {}, tracks);
    if (chance * residual_power(d_plan.array, block.covariance, found) >= residual) {
        return;
    }
    const PerSource tracked = bearings();
    std::vector<Index> heirs(tracks, -1);
    for (Index round = 0; round < tracks; ++round) { // nearest pairs first
        double nearest = same_source;
        std::pair<Index, Index> pair{ -1, -1 };
        for (Index f = 0; f < tracks; ++f) {
            for (Index p = 0; p < tracks && heirs[f] < 0; ++p) {
                const double distance = d_plan.array.separation(found[f], tracked[p]);
                if (distance < nearest && std::count(heirs.begin(), heirs.end(), p) == 0) {
                    nearest = distance;
                    pair = { f, p };
                }
            }
        }
        if (pair.first >= 0) {
            heirs[pair.first] = pair.second;
        }
    }
    adopt(block, found, heirs);
    correct(block, count.sources);
    d_misfits = 0;
}

// Track p becomes the source at found[p], with the identity of old track heirs[p] if any.
// It keeps that track's motion too, unless the two disagree.
void TrackManager::adopt(const BlockData& block, const PerSource& found,
                         const std::vector<Index>& heirs)
{
    const PerSource before = bearings();
    const Score fit = general_score(d_plan.array, block, found);
    const Matrix spread = inverse(fit.information.cast<Complex>(), 1);
    std::vector<Index> kept = heirs;
    std::vector<Identity> living;
    for (const Index heir : heirs) {
        if (heir >= 0) {
            living.push_back(d_identities[heir]);
        }
    }
    std::vector<Identity> identities;
    for (Index p = 0; p < found.size(); ++p) {
        if (heirs[p] < 0) {
            living.push_back(new_identity(found[p], living));
            identities.push_back(living.back());
            continue;
        }
        identities.push_back(d_identities[heirs[p]]);
        const double variance = d_filter.variance(heirs[p]) + spread(p, p).real();
        if (core::square(d_plan.array.separation(found[p], before[heirs[p]])) >
            same_motion_nis * variance) {
            kept[p] = -1;
        }
    }
    d_identities = identities;
    d_filter.rearrange(kept, found, fit);
    d_total_power = block.covariance.trace().real();
}

Identity TrackManager::new_identity(double bearing, const std::vector<Identity>& living)
{
    // A given number of sources keep their numbers: each returns to the slot that was nearest.
    const auto distance = [&](int slot) {
        const auto& last = d_last_bearing[slot];
        return d_plan.sources && last ? d_plan.array.separation(bearing, *last) : core::pi;
    };
    int best = -1;
    for (int slot = 0; slot < d_plan.sources.value_or(max_sources); ++slot) {
        const bool free = std::none_of(living.begin(), living.end(),
                                       [slot](const auto& other) { return other.slot == slot; });
        if (free && (best < 0 || distance(slot) < distance(best))) {
            best = slot;
        }
    }
    return { d_plan.sources ? best : d_next_id++, best };
}

/// `seen` is the count of sources. Returns the noise power that the tracks leave unexplained.
double TrackManager::correct(const BlockData& block, Index seen)
{
    const bool general = d_plan.checked_mode == Mode::general;
    const double total_power = block.covariance.trace().real();
    if (!general && std::abs(std::log(total_power / d_total_power)) > std::log(gain_change_ratio)) {
        d_filter.restart_powers(general_score(d_plan.array, block, bearings()));
    }
    d_total_power = total_power;

    Score score;
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
        const Measured point = d_filter.measured();
        score = general ? general_score(d_plan.array, block, point)
                        : uncorrelated_score(d_plan.array, block, point,
                                             d_plan.checked_mode == Mode::steady_power);
        d_filter.correct(point, score);
        const Measured step = d_filter.measured() - point;
        const Index tracks = d_filter.tracks();
        if (step.head(tracks).norm() < settled_bearing_step &&
            step.tail(step.size() - tracks).norm() < settled_log_power_step) {
            break;
        }
    }
    for (Index p = 0; p < d_filter.tracks(); ++p) {
        Identity& identity = d_identities[p];
        identity.power = score.power[p];
        if (seen >= d_filter.tracks()) {
            const double snr = score.power[p] / score.noise_power;
            identity.snr += (identity.snr > 0 ? snr_gain : 1) * (snr - identity.snr);
        }
    }
    return general ? score.noise_power : residual_power(d_plan.array, block.covariance, bearings());
}

} // namespace gr::kalman::doa
