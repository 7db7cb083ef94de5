// SPDX-License-Identifier: GPL-3.0-or-later
// What the stages of the FM kernel hand to one another, one item per working-rate sample.
//
//   input -> Afc -> Tuner -> DcRemover -> Sample -> CarrierCounter, LevelTracker -> Levels
//         -> Smoother or ObserverTracker -> Track -> GhostVeto -> Estimate -> AudioStage
//
// Item n of every stream belongs to the same instant. A "slot" is an output: a transmitter
// keeps its slot from key-up to key-down.
#pragma once

#include "fm/plan.h"

#include <array>
#include <complex>

namespace gr::kalman::fm {

template <typename T>
using PerSlot = std::array<T, max_transmitters>;

/// What happened to the input just before a sample.
enum class Break : std::uint8_t {
    none,
    gap,   ///< samples were lost: the same transmitters, at unknown phases
    retune ///< nothing known still holds
};

// Flags come first: GCC fills a struct that ends in padding with slow, overlapping stores.
struct Sample {
    bool missing = false;
    bool filter_changes = false; ///< the channel is being narrowed or widened
    Break before = Break::none;
    float tuning_hz = 0; ///< how far the AFC has moved the channel
    std::complex<float> iq;
};

struct Levels {
    bool after_break = false;
    bool is_phantom = false;    ///< the weaker of two carriers is the radio's own doing
    bool is_distorted = false;  ///< what the carriers leave of the envelope is no white noise
    PerSlot<float> amplitude{}; ///< 0 for an empty slot
    float noise_variance = 0;   ///< per real dimension

    bool present(int slot) const { return amplitude[slot] > 0; }
    int count() const { return (present(0) ? 1 : 0) + (present(1) ? 1 : 0); }
    int stronger() const { return amplitude[1] > amplitude[0] ? 1 : 0; }
};

/// In radians and samples.
struct Track {
    PerSlot<float> phase{};
    PerSlot<float> step{}; ///< phase minus the one before
    PerSlot<float> step_variance{};
    PerSlot<float> offset{}; ///< the carrier's share of the step
};

/// The kernel's result. An empty slot has frequency 0, and the variance of a blind guess.
struct Estimate {
    PerSlot<float> frequency_hz{};
    PerSlot<float> variance_hz2{};
    PerSlot<float> phase_rad{};
    /// The filtered channel itself, or 0 where it is missing or holds two transmitters.
    std::complex<float> channel;
    /// How far the AFC has moved the channel. The frequencies above count from there.
    float tuning_hz = 0;
    Levels levels;
};

inline Estimate empty_estimate(const Plan& plan)
{
    Estimate estimate;
    estimate.variance_hz2.fill(static_cast<float>(plan.rate_hz * plan.rate_hz / 12));
    return estimate;
}

/// A method of turning samples of known levels into phases.
class Tracker
{
public:
    virtual ~Tracker() = default;
    /// Goes as far as `levels` allows.
    virtual void advance(const StreamBuffer<Sample>& samples, const StreamBuffer<Levels>& levels,
                         StreamBuffer<Track>& tracks) = 0;
    /// The most by which `tracks` can trail `levels`, in samples.
    virtual Index lag() const = 0;
};

} // namespace gr::kalman::fm
