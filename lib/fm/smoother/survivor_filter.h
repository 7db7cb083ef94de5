// SPDX-License-Identifier: GPL-3.0-or-later
// A Kalman filter for each of the likeliest sequences of measurement candidates. This is
// per-survivor processing (Raheli, Polydoros and Tzou, IEEE Trans. Communications, 1995), pruned
// by the M-algorithm (Anderson and Mohan, IEEE Trans. Communications, 1984).
//
// State per transmitter, in radians and samples: the last message samples m, the carrier
// offset f and the phase p.
//     m[n] = sum_k h_k m[n - k] + noise(q);   f[n] = f[n - 1] + noise;   p[n] = p[n - 1] + f + m[n]
// Each sample doubles the survivors (two carriers: the triangle's handedness; one carrier:
// a cycle slipped or not) and the cheapest eight live on. Both candidates are linear with
// the same noise, so all survivors share one covariance P.
//
// Since the state holds past messages, it also holds the phase `lag` samples back, smoothed
// by everything since. That fixed-lag estimate is what the filter reports.
//
// tests/fm/plain_survivor_filter.py is the same filter in textbook form.
#pragma once

#include "fm/smoother/message_model.h"
#include "fm/smoother/phase_measurement.h"

namespace gr::kalman::fm {

constexpr int survivors = 8;
constexpr int smoothing_lag = message_order - 1;

template <typename T>
using PerSurvivor = std::array<T, survivors>;

/// What one sample leaves behind. Survivor 0 is the cheapest.
struct SurvivorRecord {
    alignas(32) PerSlot<PerSurvivor<float>> lagged_phase{};
    PerSurvivor<std::int32_t> parent{};
    PerSlot<float> lagged_step_variance{};
    PerSlot<float> offset{};
};

struct SurvivorTuning {
    float offset_walk_variance;
    float first_offset_variance;
    float adaptation_rate; ///< per sample, of the factor on q that follows the innovations
    float least_factor;
    float most_factor;
};

class SurvivorFilter
{
public:
    explicit SurvivorFilter(const SurvivorTuning& tuning);

    void set_model(int slot, const MessageModel& model);

    /// Where the carrier offset starts if the slot fills.
    void expect_offset(int slot, float offset) { d_state.expected_offset[slot] = offset; }

    void run(const PhaseMeasurement* measurements, Index count, SurvivorRecord* records);

    static constexpr int slot_states = message_order + 2;
    static constexpr int states = max_transmitters * slot_states;

    /// Plain arrays, for the vector loops. Survivors lie across the lanes.
    struct State {
        alignas(64) std::array<std::array<float, states>, states> P{};
        alignas(64) std::array<PerSurvivor<float>, states> x{};
        alignas(32) PerSurvivor<float> cost{};
        alignas(32) PerSurvivor<std::int32_t> choices{}; ///< the latest candidates, a bit each
        /// The messages lie in a ring; weights[slot][head] is h in that ring's order.
        alignas(64) PerSlot<std::array<std::array<float, slot_states>, message_order>> weights{};
        int head = 0;
        PerSlot<float> q{};
        PerSlot<float> q_factor{};
        PerSlot<float> expected_offset{};
        PerSlot<bool> present{};
        PerSlot<int> life{}; ///< samples until an emptied slot has reported its last phase
        SurvivorTuning tuning{};
    };

private:
    State d_state;
};

} // namespace gr::kalman::fm
