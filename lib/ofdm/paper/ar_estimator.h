// SPDX-License-Identifier: GPL-3.0-or-later
// Estimates each carrier's channel on its own, from y = h s + noise, with the filters of
// ar_filter.h on the real and imaginary parts of y / s.
//
// The process noise matters far more than the choice of filter. Unless it is given, eight copies
// run with 1e-8 to 0.1 of the channel's power, and the one that has lately predicted best speaks.
#pragma once

#include "ofdm/paper/yule_walker.h"

#include <gnuradio/kalman/ofdm_settings.h>

#include <cstdint>

namespace gr::kalman::ofdm {

class ArEstimator
{
public:
    using Value = std::complex<double>;

    /// One value per carrier, of the last step.
    struct Result {
        std::vector<Value> prediction; ///< from the symbols before
        std::vector<Value> estimate;
        std::vector<double> variance; ///< of the estimate
        std::vector<Value> symbols;   ///< as given or decided; 0 if neither
    };

    explicit ArEstimator(const ofdm_ar_estimator_settings& settings);

    int carriers() const { return d_settings.carriers; }
    int order() const { return d_settings.order; }

    /// A symbol that is not finite is decided if there is a constellation, and else missing.
    /// One of 0 marks an unused carrier.
    const Result& step(const Value* received, const Value* symbols);

    /// Carriers by order: the mean of the real and the imaginary part's.
    std::vector<double> coefficients() const;
    double process_noise() const { return process_noise_of(d_best); }

    void set_noise_power(double noise_power);
    /// Forgets the channel, and trains again.
    void restart();

private:
    static constexpr int lanes = 4;

    struct Copy {
        std::vector<ArFilters> filters; ///< two carriers each
        double recent_error = 0;
    };

    double process_noise_of(int copy) const;
    static Value read(const Copy& copy, int carrier);
    void predict();
    void measure(const Value* received, const Value* symbols);
    void start_filters();
    void update(Copy& copy);
    void refit();

    ofdm_ar_estimator_settings d_settings;
    ArMethod d_method;
    ArCoefficients d_start{ -1 };
    ArCoefficients d_model{};
    std::vector<Copy> d_copies;
    std::optional<YuleWalker> d_yule_walker;
    std::vector<Value> d_measured; ///< y / s; NaN if missing
    std::vector<double> d_precision;
    Result d_result;
    int d_best = 0;
    std::int64_t d_steps = 0;
    double d_power = 0; ///< of the channel; 0 until it has been seen
    double d_power_weight = 0;
};

} // namespace gr::kalman::ofdm
