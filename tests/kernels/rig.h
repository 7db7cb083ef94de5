// SPDX-License-Identifier: GPL-3.0-or-later
// A kernel with a scene whose truth is known, behind one interface for every family.
#pragma once

#include "core/index.h"

#include <array>
#include <cmath>
#include <complex>
#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <random>
#include <string>
#include <utility>
#include <vector>

namespace rigs {

using gr::kalman::core::Index;
using Sample = std::complex<float>;
using Value = std::complex<double>;

inline Value turn(double cycles) { return std::polar(1.0, 2 * M_PI * std::fmod(cycles, 1.0)); }

class Random
{
public:
    explicit Random(unsigned seed) : d_engine(seed) {}
    Index below(Index end) { return static_cast<Index>(d_engine() % end); }
    double uniform() { return (static_cast<double>(d_engine()) + 0.5) / 0x1p32; }
    Value qpsk() { return turn(0.125 + 0.25 * static_cast<double>(below(4))); }
    /// Circular, of unit power.
    Value gaussian()
    {
        const double size = std::sqrt(-std::log(uniform()));
        return size * turn(uniform());
    }

private:
    std::mt19937 d_engine;
};

/// Estimates against the truth, over a stretch of input.
struct Score {
    /// A kernel that gives no variance leaves it at 1.
    void add(Value estimate, Value truth, double variance = 1)
    {
        count += 1;
        squares += std::norm(estimate - truth);
        least_variance = std::min(least_variance, variance);
        check(std::norm(estimate) + variance);
        if (kept != nullptr) {
            kept->push_back(estimate);
        }
    }
    /// An estimate was due, and the kernel said "no signal".
    void miss() { missed += 1; }
    void check(double output) { not_finite += std::isfinite(output) ? 0 : 1; }
    double error() const { return std::sqrt(squares / static_cast<double>(count)); }

    Index count = 0;
    Index missed = 0;
    Index not_finite = 0;
    double squares = 0;
    double least_variance = std::numeric_limits<double>::infinity();
    std::vector<Value>* kept = nullptr;
};

/// The input is `clean` over and over, which joins without a seam, in fresh noise.
struct Scene {
    Index width = 1;    ///< samples in an item
    double rate = 1;    ///< items a second
    Index settling = 1; ///< items until the kernel must be right, from any state
    double noise_power = 0;
    std::vector<Sample> clean;

    Index length() const { return static_cast<Index>(clean.size()) / width; }
};

class Rig
{
public:
    virtual ~Rig() = default;
    /// `first` counts the items before these.
    virtual void process(const Sample* input, Index first, Index count, Score& score) = 0;
    virtual void mark_gap() {}
    /// Comes only at a multiple of `reset_grid` items.
    virtual void reset() {}
    virtual void finish(Score& /*score*/) {}
    /// Adds to the kernel's private counters, as if so many items had passed. False if it cannot.
    virtual bool age(Index /*items*/) { return false; }

    Scene scene;
    Index reset_grid = 1;
    /// Such a filter takes any finite input as data, so only a reset need mend it.
    bool trusts_model = false;
};

struct Case {
    std::string name;
    double most_error; ///< root mean square
    const char* unit;
    std::function<std::unique_ptr<Rig>()> make;
    bool locks = true; ///< if not, rounding changes its course, and only its error can be compared
};

using Cases = std::vector<Case>;

template <typename Kind, typename... Arguments>
Case case_of(const std::string& name, double most_error, const char* unit, Arguments... arguments)
{
    return { name, most_error, unit, [=] { return std::make_unique<Kind>(arguments...); } };
}

Cases fm_cases();
Cases doa_cases();
Cases ofdm_cases();
Cases multipath_cases();
Cases widely_linear_cases();

} // namespace rigs
