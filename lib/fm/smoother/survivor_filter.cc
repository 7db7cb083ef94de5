// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/smoother/survivor_filter.h"

#include "core/vector_math.h"

namespace gr::kalman::fm {
namespace {

using core::Floats8;
using core::lanes8;
using core::square;
using core::wrap_angle;
using State = SurvivorFilter::State;
using Lanes = PerSurvivor<float>;

constexpr int states = SurvivorFilter::states;
constexpr int slot_states = SurvivorFilter::slot_states;
using Row = std::array<float, states>;

constexpr int children = 2 * survivors;
template <typename T>
using PerChild = std::array<T, children>;

// Survivors that agree on this many latest choices have as good as the same state.
constexpr int distinct_choices = 8;
constexpr float dead_cost = 1e4F;
constexpr float unknown_phase_variance = 10; // about pi^2

// Two carriers' innovations are scored by Student's t, since onsets in speech are no reason for a
// survivor to die. This and the cap were chosen by trial on simulations.
constexpr float t_freedom = 8;
constexpr float t_exponent = (t_freedom + 2) / 2;
constexpr float most_nis = 9; // three sigmas: the most that one sample counts in adapting q

constexpr int first_of(int slot) { return slot * slot_states; }
constexpr int offset_of(int slot) { return first_of(slot) + message_order; }
constexpr int phase_of(int slot) { return offset_of(slot) + 1; }

/// The innovation covariance S = L L', kept as the inverse of L. Unmeasured slots have zeros.
struct Whitener {
    float l00 = 0;
    float l10 = 0;
    float l11 = 0;
};

/// Whitened innovations and total costs. Child j + 8 c is survivor j with candidate c.
struct Children {
    alignas(64) PerSlot<PerChild<float>> innovation;
    alignas(64) PerChild<float> cost;
};

KALMAN_INLINE void set_row_and_column(State& s, int i, const Row& row)
{
#pragma GCC unroll 4
    for (int j = 0; j < states; j += 8) {
        lanes8(&s.P[i][j]) = lanes8(&row[j]);
    }
#pragma GCC unroll 32
    for (int j = 0; j < states; ++j) {
        s.P[j][i] = row[j];
    }
}

void forget_state(State& s, int i, float variance)
{
    alignas(32) Row row{};
    row[i] = variance;
    set_row_and_column(s, i, row);
}

void start_slot(State& s, int slot)
{
    for (int i = first_of(slot); i < offset_of(slot); ++i) {
        forget_state(s, i, s.q[slot]);
        s.x[i].fill(0);
    }
    forget_state(s, offset_of(slot), s.tuning.first_offset_variance);
    forget_state(s, phase_of(slot), unknown_phase_variance);
    s.x[offset_of(slot)].fill(s.expected_offset[slot]);
    s.x[phase_of(slot)].fill(0);
    s.q_factor[slot] = 1;
}

void keep_only_best(State& s)
{
    s.cost.fill(dead_cost);
    s.cost[0] = 0;
}

KALMAN_INLINE void follow_presence(State& s, const PhaseMeasurement& z)
{
    for (int slot = 0; slot < max_transmitters; ++slot) {
        const float phase_variance = s.P[phase_of(slot)][phase_of(slot)];
        // Rounding has never been seen to break P, but a stream must not stay broken.
        const bool sound = phase_variance > 0 && __builtin_fabsf(s.x[offset_of(slot)][0]) < 4;
        if (z.present[slot] && !(s.present[slot] && sound)) {
            start_slot(s, slot);
            keep_only_best(s);
        } else if (z.present[slot] && (z.after_break || phase_variance > unknown_phase_variance)) {
            forget_state(s, phase_of(slot), unknown_phase_variance);
        }
        s.present[slot] = z.present[slot];
        s.life[slot] = z.present[slot] ? smoothing_lag + 1 : std::max(s.life[slot] - 1, 0);
    }
}

/// sum_k h[k] rows[k][first..first + 8), in two chains that can run side by side.
template <typename Rows>
KALMAN_INLINE void weigh(const float* h, const Rows* rows, int first, Floats8& sum)
{
    Floats8 odd{};
    sum = Floats8{};
#pragma GCC unroll 8
    for (int k = 0; k < message_order; k += 2) {
        sum += h[k] * lanes8(&rows[k][first]);
        odd += h[k + 1] * lanes8(&rows[k + 1][first]);
    }
    sum += odd;
}

KALMAN_INLINE void predict(State& s, int slot)
{
    const float* h = s.weights[slot][s.head].data();
    const int first = first_of(slot);
    const int message = first + s.head;
    const int offset = offset_of(slot);
    const int phase = phase_of(slot);

    Floats8 predicted;
    weigh(h, &s.x[first], 0, predicted);
    lanes8(s.x[message].data()) = predicted;
    lanes8(s.x[phase].data()) += lanes8(s.x[offset].data()) + predicted;
#pragma omp simd
    for (int j = 0; j < survivors; ++j) {
        s.x[phase][j] = wrap_angle(s.x[phase][j]);
    }

    // Only the rows and columns of the newest message and of the phase change.
    alignas(64) Row message_row;
    alignas(64) Row phase_row;
#pragma GCC unroll 4
    for (int j = 0; j < states; j += 8) {
        weigh(h, &s.P[first], j, predicted);
        lanes8(&message_row[j]) = predicted;
        lanes8(&phase_row[j]) = predicted + lanes8(&s.P[phase][j]) + lanes8(&s.P[offset][j]);
    }
    const float carried = core::sum8(lanes8(h) * lanes8(&message_row[first]) +
                                     lanes8(h + 8) * lanes8(&message_row[first + 8]));
    const float variance = core::greater(carried, 0) + s.q[slot] * s.q_factor[slot];
    const float both = variance + message_row[phase] + message_row[offset];
    set_row_and_column(s, message, message_row);
    set_row_and_column(s, phase, phase_row);
    s.P[message][message] = variance;
    s.P[message][phase] = s.P[phase][message] = both;
    s.P[phase][phase] = phase_row[phase] + phase_row[offset] + both;
    s.P[offset][offset] += s.tuning.offset_walk_variance;
}

KALMAN_INLINE Whitener whitener_for(const State& s, const PhaseMeasurement& z)
{
    constexpr float least_variance = 1e-7F;
    Whitener w;
    const float s00 = s.P[phase_of(0)][phase_of(0)] + z.variance[0];
    const float s01 = s.P[phase_of(0)][phase_of(1)] + z.covariance;
    const float s11 = s.P[phase_of(1)][phase_of(1)] + z.variance[1];
    if (z.present[0]) {
        w.l00 = 1 / __builtin_sqrtf(core::greater(s00, least_variance));
    }
    if (z.present[1]) {
        const float slope = s01 * w.l00 * w.l00;
        w.l11 = 1 / __builtin_sqrtf(core::greater(s11 - slope * s01, 1e-5F * s11 + least_variance));
        w.l10 = -slope * w.l11;
    }
    return w;
}

KALMAN_INLINE void branch_two(const State& s, const PhaseMeasurement& z, const Whitener& w,
                              Children& out)
{
    const Lanes& stronger = s.x[phase_of(z.stronger)];
    const Lanes& weaker = s.x[phase_of(1 - z.stronger)];
    const float lead = z.spread[z.stronger];
    const float difference = lead - z.spread[1 - z.stronger];
    const float first_is_weaker = z.stronger;
    for (int candidate = 0; candidate < 2; ++candidate) {
        const float sign = candidate == 0 ? 1 : -1;
#pragma omp simd
        for (int j = 0; j < survivors; ++j) {
            // Wrapping the difference, not each phase, keeps the two errors correlated.
            const float error = wrap_angle(z.angle + sign * lead - stronger[j]);
            const float apart = wrap_angle(sign * difference - (stronger[j] - weaker[j]));
            const float e0 = error - first_is_weaker * apart;
            const float e1 = error - (1 - first_is_weaker) * apart;
            const float u0 = w.l00 * e0;
            const float u1 = w.l10 * e0 + w.l11 * e1;
            const int child = candidate * survivors + j;
            out.innovation[0][child] = u0;
            out.innovation[1][child] = u1;
            out.cost[child] =
                s.cost[j] + t_exponent * core::vector_log(1 + (u0 * u0 + u1 * u1) / t_freedom);
        }
    }
}

KALMAN_INLINE void branch_one(const State& s, const PhaseMeasurement& z, const Whitener& w,
                              Children& out)
{
    const Lanes& phase = s.x[phase_of(z.stronger)];
    for (int candidate = 0; candidate < 2; ++candidate) {
        const float slip = 2 * core::pi_f * static_cast<float>(candidate);
#pragma omp simd
        for (int j = 0; j < survivors; ++j) {
            const float nearest = wrap_angle(z.angle - phase[j]);
            const float error = nearest - __builtin_copysignf(slip, nearest);
            const int child = candidate * survivors + j;
            out.innovation[0][child] = w.l00 * error;
            out.innovation[1][child] = w.l11 * error;
            out.cost[child] = s.cost[j] + square((w.l00 + w.l11) * error) / 2;
        }
    }
}

/// The best children, cheapest first. Counting who beats whom sorts without branches.
KALMAN_INLINE void select(const State& s, const Children& all, PerSurvivor<std::int32_t>& chosen,
                          Lanes& cost)
{
    // Positive floats order as their bits do; the child's number in the last bits breaks ties.
    constexpr std::int32_t number_bits = children - 1;
    const std::int32_t dead_key = core::bit_cast<std::int32_t>(dead_cost) & ~number_bits;
    alignas(64) PerChild<std::int32_t> key;
#pragma omp simd
    for (int c = 0; c < children; ++c) {
        const auto bits = core::bit_cast<std::int32_t>(core::lesser(all.cost[c], dead_cost));
        key[c] = (bits & 0x7fffffff & ~number_bits) | c;
    }
    alignas(64) PerChild<std::int32_t> merged;
    for (int first = 0; first < children; first += survivors) {
#pragma omp simd
        for (int j = 0; j < survivors; ++j) {
            std::int32_t beaten = 0;
#pragma GCC unroll 8
            for (int other = 0; other < survivors; ++other) {
                beaten |= static_cast<std::int32_t>(s.choices[other] == s.choices[j]) &
                          static_cast<std::int32_t>(key[first + other] < key[first + j]);
            }
            merged[first + j] = beaten != 0 ? dead_key | (first + j) : key[first + j];
        }
    }
    alignas(64) PerChild<std::int32_t> rank;
#pragma omp simd
    for (int c = 0; c < children; ++c) {
        std::int32_t ahead = 0;
#pragma GCC unroll 16
        for (int other = 0; other < children; ++other) {
            ahead += merged[other] < merged[c] ? 1 : 0;
        }
        rank[c] = ahead;
    }
#pragma omp simd
    for (int j = 0; j < survivors; ++j) {
        std::int32_t winner = 0;
#pragma GCC unroll 16
        for (int c = 0; c < children; ++c) {
            winner |= rank[c] == j ? merged[c] : 0;
        }
        chosen[j] = winner & number_bits;
        cost[j] = core::bit_cast<float>(winner & ~number_bits);
    }
}

/// Scales q so that each phase's normalised innovation squared (NIS), averaged over the survivors
/// by their likelihood, tends to 1.
KALMAN_INLINE void adapt_noise(State& s, const Whitener& w, const PerSlot<Lanes>& u)
{
    alignas(32) Lanes weights;
#pragma omp simd
    for (int j = 0; j < survivors; ++j) {
        weights[j] = core::vector_exp(-s.cost[j]);
    }
    const Floats8& weight = lanes8(weights.data());
    const Floats8& second = lanes8(u[1].data());
    const Floats8 first = w.l00 * lanes8(u[0].data()) + w.l10 * second;
    const float total = core::sum8(weight);
    const PerSlot<float> nis{ core::sum8(weight * first * first) /
                                  (total * (square(w.l00) + square(w.l10) + 1e-20F)),
                              core::sum8(weight * second * second) / total };
    for (int slot = 0; slot < max_transmitters; ++slot) {
        const float change = 1 + s.tuning.adaptation_rate * (core::lesser(nis[slot], most_nis) - 1);
        s.q_factor[slot] = core::lesser(
            core::greater(s.q_factor[slot] * change, s.tuning.least_factor), s.tuning.most_factor);
    }
}

/// x += G' u and P -= G' G, with G the whitened phase rows of P. P stays exactly symmetric.
KALMAN_INLINE void correct(State& s, const Whitener& w, const PerSlot<Lanes>& u,
                           const core::Ints8& parent)
{
    alignas(64) Row g0;
    alignas(64) Row g1;
#pragma omp simd
    for (int j = 0; j < states; ++j) {
        g0[j] = w.l00 * s.P[phase_of(0)][j];
        g1[j] = w.l10 * s.P[phase_of(0)][j] + w.l11 * s.P[phase_of(1)][j];
    }
    const Floats8 u0 = lanes8(u[0].data());
    const Floats8 u1 = lanes8(u[1].data());
    const core::Ints8 from = parent;
    const int first = first_of(s.life[0] > 0 ? 0 : 1);
    const int last = first_of(s.life[1] > 0 ? 2 : 1);
#pragma GCC unroll 4
    for (int i = first; i < last; ++i) {
        const float a = g0[i];
        const float b = g1[i];
#pragma omp simd
        for (int j = 0; j < states; ++j) {
            s.P[i][j] = (s.P[i][j] - a * g0[j]) - b * g1[j];
        }
    }
#pragma GCC unroll 4
    for (int i = first; i < last; ++i) {
        Floats8 x = lanes8(s.x[i].data());
        core::permute8(x, from);
        lanes8(s.x[i].data()) = x + g0[i] * u0 + g1[i] * u1;
    }
}

KALMAN_INLINE void update(State& s, const PhaseMeasurement& z, SurvivorRecord& record)
{
    const Whitener w = whitener_for(s, z);
    Children all; // NOLINT(cppcoreguidelines-pro-type-member-init)
    if (z.present[0] && z.present[1]) {
        branch_two(s, z, w, all);
    } else {
        branch_one(s, z, w, all);
    }
    alignas(32) PerSurvivor<std::int32_t> chosen;
    alignas(32) Lanes cost;
    select(s, all, chosen, cost);

    const core::Ints8& parent = lanes8(chosen.data());
    alignas(32) PerSlot<Lanes> u;
    alignas(32) std::array<PerSlot<Lanes>, 2> by_candidate;
    for (int slot = 0; slot < max_transmitters; ++slot) {
        for (int candidate = 0; candidate < 2; ++candidate) {
            Floats8& lanes = lanes8(by_candidate[candidate][slot].data());
            lanes = lanes8(&all.innovation[slot][candidate * survivors]);
            core::permute8(lanes, parent);
        }
    }
    core::permute8(reinterpret_cast<Floats8&>(s.choices), parent);
#pragma omp simd
    for (int j = 0; j < survivors; ++j) {
        const bool second = chosen[j] >= survivors;
        const float u00 = by_candidate[0][0][j], u01 = by_candidate[0][1][j];
        const float u10 = by_candidate[1][0][j], u11 = by_candidate[1][1][j];
        u[0][j] = second ? u10 : u00;
        u[1][j] = second ? u11 : u01;
        s.cost[j] = cost[j] - cost[0];
        s.choices[j] = (2 * s.choices[j] + (second ? 1 : 0)) & ((1 << (distinct_choices - 1)) - 1);
        record.parent[j] = chosen[j] & (survivors - 1);
    }
    adapt_noise(s, w, u);
    correct(s, w, u, parent);
}

KALMAN_INLINE void report(const State& s, int slot, SurvivorRecord& record)
{
    const int first = first_of(slot);
    const int oldest = first + (s.head + 1) % message_order;
    const int offset = offset_of(slot);
    constexpr std::array<float, message_order> ones{ 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1 };
    Floats8 messages;
    weigh(ones.data(), &s.x[first], 0, messages);
    lanes8(record.lagged_phase[slot].data()) =
        lanes8(s.x[phase_of(slot)].data()) - (messages - lanes8(s.x[oldest].data())) -
        static_cast<float>(smoothing_lag) * lanes8(s.x[offset].data());
    record.lagged_step_variance[slot] =
        s.P[oldest][oldest] + 2 * s.P[oldest][offset] + s.P[offset][offset];
    record.offset[slot] = s.x[offset][0];
}

KALMAN_VECTORISED void run_filter(State& s, const PhaseMeasurement* measurements, Index count,
                                  SurvivorRecord* records)
{
    for (Index n = 0; n < count; ++n) {
        const PhaseMeasurement& z = measurements[n];
        SurvivorRecord& record = records[n];
        if (s.life[0] + s.life[1] == 0 && !z.anyone_on()) {
            continue; // idle: no survivor is better than another
        }
        follow_presence(s, z);
        s.head = s.head + 1 == message_order ? 0 : s.head + 1;
        for (int slot = 0; slot < max_transmitters; ++slot) {
            if (s.life[slot] > 0) {
                predict(s, slot);
            }
        }
        if (!z.missing && z.anyone_on()) {
            update(s, z, record);
        } else {
            record.parent = { 0, 1, 2, 3, 4, 5, 6, 7 };
        }
        for (int slot = 0; slot < max_transmitters; ++slot) {
            if (s.life[slot] > 0) {
                report(s, slot, record);
            }
        }
    }
}

} // namespace

SurvivorFilter::SurvivorFilter(const SurvivorTuning& tuning) { d_state.tuning = tuning; }

void SurvivorFilter::set_model(int slot, const MessageModel& model)
{
    d_state.q[slot] = static_cast<float>(model.noise_variance);
    for (int head = 0; head < message_order; ++head) {
        for (int k = 0; k < message_order; ++k) {
            const int place = head - 1 - k;
            d_state.weights[slot][head][place < 0 ? place + message_order : place] =
                static_cast<float>(model.weights[k]);
        }
    }
}

void SurvivorFilter::run(const PhaseMeasurement* measurements, Index count, SurvivorRecord* records)
{
    run_filter(d_state, measurements, count, records);
}

} // namespace gr::kalman::fm
