// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/forward_pass.h"

namespace gr::kalman::ofdm {

using core::square;

namespace {

// A value that its comment does not derive was chosen by trial on simulations.

// A cell whose squared error passes so many variances weighs less. Noise does with probability
// exp(-10).
constexpr float outlier_variances = 10;
// A pilot is interference if its power passes these multiples of the expected and of the variance.
constexpr float interference_power_ratio = 4;
constexpr float interference_variances = 30;

// The log-likelihood ratio of an empty end of the last symbol must pass this, since a full symbol
// is the likelier. The search ends once it has fallen so far below its best.
constexpr float least_padding_evidence = 5;
constexpr float hopeless_padding_loss = 200;

// With many cells missing, dividing by their mean energy would overshoot on the rest. A step of
// more than twice the right one would diverge.
constexpr float most_overshoot = 1.4F;

// The predicted variance hardly changes once the filter has settled, and is then found less often.
constexpr Index settling_symbols = 8;
constexpr Index variance_interval = 4;

// A second look pays only where the prediction was poor: at the start, and when its variance is
// this share of the noise.
constexpr Index opening_symbols = 2;
constexpr int opening_looks = 3;
constexpr float unsure_share = 0.2F;

constexpr float least_noise_gain = 0.05F; // the estimate's memory grows to 20 symbols

// The test of whiteness correlates each residual with a running mean of those before it, and
// smooths the result. A running mean with the gain g divides a variance by (2 - g) / g, and taking
// the real part halves it.
constexpr float residual_gain = 0.25F;
constexpr float structure_gain = 0.1F;
constexpr float structure_precision = 2 * 7 * 19; // per cell, for those two gains

KALMAN_INLINE int extra_looks(Index symbol, bool is_unsure)
{
    if (symbol < opening_symbols) {
        return opening_looks;
    }
    return is_unsure ? 1 : 0;
}

KALMAN_INLINE float information(Complex match) { return 2 * std::sqrt(power_of(match)); }

} // namespace

ForwardPass::ForwardPass(const CarrierPlan& plan, const SoftDemapper& demapper)
    : d_demapper(demapper),
      d_lanes(plan.lanes()),
      d_cells(d_lanes),
      d_aligned(d_lanes),
      d_turned(d_lanes),
      d_predicted(d_lanes),
      d_refined(d_lanes),
      d_variance(d_lanes),
      d_mean(d_lanes),
      d_energy(d_lanes),
      d_weight(d_lanes),
      d_gradient(d_lanes),
      d_terms(d_lanes),
      d_channel_variance(d_lanes)
{
}

/// Sets the mean and energy of each cell's symbol, both times the cell's weight.
KALMAN_INLINE void ForwardPass::decide(const SplitComplex& received, const SplitComplex& channel)
{
    d_demapper.expect(received, channel, d_variance, d_lanes, d_mean, d_energy);
    const float *yr = received.re.data(), *yi = received.im.data(), *v = d_variance.data();
    const float *hr = channel.re.data(), *hi = channel.im.data(), *is_data = d_cells.is_data.data();
    const float *pr = d_cells.pilot.re.data(), *pi = d_cells.pilot.im.data();
    float *mr = d_mean.re.data(), *mi = d_mean.im.data(), *e = d_energy.data(),
          *w = d_weight.data();
#pragma omp simd
    for (Index k = 0; k < d_lanes; ++k) {
        const float r = is_data[k] * mr[k] + pr[k], i = is_data[k] * mi[k] + pi[k];
        const float energy = is_data[k] * e[k] + pr[k] * pr[k] + pi[k] * pi[k];
        const float miss =
            square(yr[k] - hr[k] * r + hi[k] * i) + square(yi[k] - hr[k] * i - hi[k] * r);
        const float limit = outlier_variances * v[k];
        const float weight = energy > 0 ? limit / core::greater(miss, limit) : 0;
        mr[k] = weight * r;
        mi[k] = weight * i;
        e[k] = weight * energy;
        w[k] = weight;
    }
}

/// The transmitter leaves the end of a frame's last symbol empty.
void ForwardPass::drop_padding(const std::vector<Index>& data_lanes)
{
    const auto count = static_cast<Index>(data_lanes.size());
    const float choice = std::log(static_cast<float>(d_demapper.size()));
    Index filled = count;
    float evidence = 0;
    float most = least_padding_evidence;
    for (Index k = count - 1; k > 0 && evidence > most - hopeless_padding_loss; --k) {
        const Index lane = data_lanes[k];
        if (d_cells.is_data[lane] > 0) {
            const Complex y = d_turned[lane];
            const float gain = d_demapper.distance(y, d_predicted[lane]) - power_of(y);
            const float cell = gain / d_variance[lane];
            // In a fade all points lie close, and choosing among them costs nothing.
            evidence += cell + std::min(choice, power_of(d_predicted[lane]) / d_variance[lane]) / 2;
        }
        if (evidence > most) {
            most = evidence;
            filled = k;
        }
    }
    for (Index k = filled; k < count; ++k) {
        d_cells.is_data[data_lanes[k]] = 0;
    }
}

/// sum y conj(H m) / variance. Its angle is the phase of y, and twice its size the information.
KALMAN_INLINE Complex ForwardPass::match_decisions()
{
    const float *yr = d_turned.re.data(), *yi = d_turned.im.data(), *v = d_variance.data();
    const float *hr = d_predicted.re.data(), *hi = d_predicted.im.data();
    const float *mr = d_mean.re.data(), *mi = d_mean.im.data();
    float *re = d_terms.re.data(), *im = d_terms.im.data();
#pragma omp simd
    for (Index k = 0; k < d_lanes; ++k) {
        const float precision = 1 / v[k];
        const float r = (hr[k] * mr[k] - hi[k] * mi[k]) * precision;
        const float i = (hr[k] * mi[k] + hi[k] * mr[k]) * precision;
        re[k] = yr[k] * r + yi[k] * i;
        im[k] = yi[k] * r - yr[k] * i;
    }
    return { total(re, d_lanes), total(im, d_lanes) };
}

KALMAN_INLINE void ForwardPass::follow_phase(const Frame& frame, Index symbol, float noise,
                                             PhaseFilter& phase, Trace& trace)
{
    phase.predict();
    Complex by_pilots = 0, unweighted = 0;
    for (const auto& pilot : frame.plan.pilots(symbol)) {
        const Complex expected = d_predicted[pilot.lane] * d_cells.pilot[pilot.lane];
        const Complex y = d_aligned[pilot.lane];
        if (power_of(d_cells.pilot[pilot.lane]) == 0) {
            continue;
        }
        const float variance = noise + d_channel_variance[pilot.lane];
        trace.pilots += 1;
        if (power_of(y) <
            interference_power_ratio * power_of(expected) + interference_variances * variance) {
            by_pilots += y * std::conj(expected) * (1 / variance);
            unweighted += y * std::conj(expected);
            trace.pilot_energy += power_of(y);
            trace.pilot_miss += power_of(y) + power_of(expected);
        } else { // Interference, which must not set the phase.
            trace.pilot_energy += power_of(expected) + variance;
            trace.pilot_miss += power_of(expected) + variance;
        }
    }
    const float error = core::wrap_angle(angle(by_pilots) - phase.phase());
    const float known = information(by_pilots);
    phase.allow_for_jump(error, known);
    const float doubt = phase.variance_after(known);
    const float provisional = error * known * doubt;
    const Complex back = phasor(-phase.phase() - provisional);
    scale(d_aligned, back, d_lanes, d_turned);
    trace.pilot_miss -= 2 * (unweighted * back).real();

    const float *hr = d_predicted.re.data(), *hi = d_predicted.im.data(),
                *p = d_channel_variance.data();
    float* v = d_variance.data();
#pragma omp simd
    for (Index k = 0; k < d_lanes; ++k) {
        v[k] = noise + p[k] + doubt * (hr[k] * hr[k] + hi[k] * hi[k]);
    }
    if (symbol == frame.symbols - 1) {
        drop_padding(frame.plan.data_lanes(symbol));
    }
    decide(d_turned, d_predicted);
    const Complex by_all = match_decisions();
    phase.update(provisional + angle(by_all), information(by_all));
    scale(d_aligned, phasor(-phase.phase()), d_lanes, d_turned);
}

/// Writes the modes as the last decisions measure them, and that measurement's variance.
KALMAN_INLINE void ForwardPass::measure(const ChannelModel& model, float noise, float* re,
                                        float* im, float* variance)
{
    const float *yr = d_turned.re.data(), *yi = d_turned.im.data(), *e = d_energy.data();
    const float *hr = d_predicted.re.data(), *hi = d_predicted.im.data();
    const float *mr = d_mean.re.data(), *mi = d_mean.im.data();
    float *gr = d_gradient.re.data(), *gi = d_gradient.im.data(), *squares = d_terms.re.data();
    const float *cr = d_filter.c.re.data(), *ci = d_filter.c.im.data();
    const float *dr = d_modes.re.data(), *di = d_modes.im.data();
    for (Index band = 0; band < model.band_count(); ++band) {
        const Index first = band * model.stride;
#pragma omp simd
        for (Index k = first; k < first + model.stride; ++k) {
            gr[k] = mr[k] * yr[k] + mi[k] * yi[k] - e[k] * hr[k];
            gi[k] = mr[k] * yi[k] - mi[k] * yr[k] - e[k] * hi[k];
            squares[k] = e[k] * e[k];
        }
        const float energy = total(e + first, model.stride) + 1e-9F;
        const float gain =
            std::min(static_cast<float>(model.bands[band]->carriers) / energy,
                     most_overshoot * energy / (total(squares + first, model.stride) + 1e-20F));
        model.project(band, d_gradient, gain, d_modes);
#pragma omp simd
        for (Index r = band * model.mode_stride; r < (band + 1) * model.mode_stride; ++r) {
            re[r] = cr[r] + dr[r];
            im[r] = ci[r] + di[r];
            variance[r] = noise * gain;
        }
    }
}

/// Decides with the channel that the last measurement gives.
KALMAN_INLINE void ForwardPass::look_again(const ChannelModel& model, float noise,
                                           const float* variance)
{
    const float *cr = d_filter.c.re.data(), *ci = d_filter.c.im.data(), *p = d_filter.p_cc.data();
    float *dr = d_modes.re.data(), *di = d_modes.im.data();
    float *left = d_mode_variance.data(), *moved = d_moved.data();
#pragma omp simd
    for (Index r = 0; r < d_filter.count; ++r) {
        const float gain = p[r] / (p[r] + variance[r]);
        moved[r] = gain * gain * (dr[r] * dr[r] + di[r] * di[r]);
        dr[r] = cr[r] + gain * dr[r];
        di[r] = ci[r] + gain * di[r];
        left[r] = gain * variance[r];
    }
    model.expand(dr, di, d_refined);
    model.expand_variance(left, noise, d_variance);
    decide(d_turned, d_refined);
}

KALMAN_INLINE ForwardPass::Residual ForwardPass::residual(const SplitComplex& channel)
{
    const float *yr = d_turned.re.data(), *yi = d_turned.im.data(), *e = d_energy.data();
    const float *hr = channel.re.data(), *hi = channel.im.data(), *w = d_weight.data();
    const float *mr = d_mean.re.data(), *mi = d_mean.im.data();
    float *miss = d_terms.re.data(), *is_cell = d_terms.im.data(), *repeated = d_gradient.re.data();
    float *before_re = d_left.re.data(), *before_im = d_left.im.data();
#pragma omp simd
    for (Index k = 0; k < d_lanes; ++k) {
        const float share = 1 / core::greater(w[k], 1e-20F);
        const float r = mr[k] * share, i = mi[k] * share;
        const float doubt = core::greater(e[k] * share - r * r - i * i, 0);
        const float er = yr[k] - hr[k] * r + hi[k] * i, ei = yi[k] - hr[k] * i - hi[k] * r;
        miss[k] = w[k] * (er * er + ei * ei + doubt * (hr[k] * hr[k] + hi[k] * hi[k]));
        is_cell[k] = w[k] > 0 ? 1.0F : 0.0F;
        const float left_re = mr[k] * yr[k] + mi[k] * yi[k] - e[k] * hr[k];
        const float left_im = mr[k] * yi[k] - mi[k] * yr[k] - e[k] * hi[k];
        repeated[k] = left_re * before_re[k] + left_im * before_im[k];
        before_re[k] = (1 - residual_gain) * before_re[k] + residual_gain * left_re;
        before_im[k] = (1 - residual_gain) * before_im[k] + residual_gain * left_im;
    }
    const float cells = total(is_cell, d_lanes) + 1e-9F;
    return { cells, total(miss, d_lanes) / cells, total(repeated, d_lanes) / cells };
}

KALMAN_VECTORISED void ForwardPass::run(const Frame& frame, Index symbols,
                                        const ChannelModel& model, const PhaseRate& rate,
                                        float noise, float doppler, Trace& trace)
{
    const Index modes = model.prior.count;
    trace.symbols.clear();
    trace.measured.assign(symbols * modes);
    trace.measured_noise.assign(symbols * modes);
    trace.noise = trace.pilots = trace.pilot_energy = trace.pilot_miss = trace.misfit = 0;
    d_modes.assign(modes);
    d_mode_variance.assign(modes);
    d_moved.assign(modes);
    d_filter.start(model.prior, doppler);
    const auto carriers = static_cast<float>(frame.plan.used_lanes().size());
    d_left.assign(d_lanes);
    float structure = trace.structure = 0;
    PhaseFilter phase(rate);

    for (Index n = 0; n < symbols; ++n) {
        frame.load(n, d_cells);
        multiply(d_cells.received, model.ramp, 1, d_lanes, d_aligned);
        d_filter.predict();
        model.expand(d_filter.c.re.data(), d_filter.c.im.data(), d_predicted);
        if (n < settling_symbols || n % variance_interval == 0) {
            model.expand_variance(d_filter.p_cc.data(), 0, d_channel_variance);
        }
        follow_phase(frame, n, noise, phase, trace);

        float *re = trace.measured.re.data(n * modes), *im = trace.measured.im.data(n * modes);
        float* variance = trace.measured_noise.data(n * modes);
        measure(model, noise, re, im, variance);

        const bool is_unsure = total(d_filter.p_cc.data(), modes) > unsure_share * noise * carriers;
        const int rounds = extra_looks(n, is_unsure);
        for (int round = 0; round < rounds; ++round) {
            look_again(model, noise, variance);
            measure(model, noise, re, im, variance);
        }
        d_filter.update(re, im, variance);

        const Residual left = residual(rounds > 0 ? d_refined : d_predicted);
        const float seen = left.cells > 0.5F ? std::max(left.power, least_noise) : noise;
        noise += std::max(1 / (2 + static_cast<float>(n)), least_noise_gain) * (seen - noise);
        trace.noise += seen / static_cast<float>(symbols);
        // What the second look took out still counts, or the loosest model would always win.
        const float moved = rounds > 0 ? total(d_moved.data(), modes) / carriers : 0;
        trace.misfit += core::vector_log(seen + moved);
        const float sigmas = left.repeated / seen * std::sqrt(structure_precision * left.cells);
        structure += structure_gain * (sigmas - structure);
        trace.structure = std::max(trace.structure, structure);
        trace.symbols.push_back({ phase.phase(), phase.rate(), phase.variance(), noise });
    }
}

} // namespace gr::kalman::ofdm
