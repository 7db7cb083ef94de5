// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/readout.h"

namespace gr::kalman::ofdm {
namespace {

template <typename T>
void clear(T* values, Index count)
{
    if (values != nullptr) {
        std::fill_n(values, count, T{});
    }
}

float finite(double value)
{
    return static_cast<float>(std::min<double>(value, std::numeric_limits<float>::max()));
}

} // namespace

Readout::Readout(const CarrierPlan& plan, const SoftDemapper& demapper)
    : d_plan(plan),
      d_demapper(demapper),
      d_least_step(plan.fft_len()),
      d_cells(plan.lanes()),
      d_unramp(plan.lanes()),
      d_channel(plan.lanes()),
      d_before(plan.lanes()),
      d_scratch(plan.lanes()),
      d_variance(plan.lanes()),
      d_ratios(plan.lanes() * demapper.bits()),
      d_last_channel(plan.fft_len())
{
    const auto& lanes = plan.used_lanes();
    for (std::size_t k = 1; k < lanes.size(); ++k) {
        d_least_step = std::min(d_least_step, plan.bin(lanes[k]) - plan.bin(lanes[k - 1]));
    }
}

KALMAN_INLINE void Readout::expand(const ChannelModel& model, const SplitComplex& modes,
                                   Index symbol, float phase, SplitComplex& channel) const
{
    const Index row = symbol * model.prior.count;
    model.expand(modes.re.data(row), modes.im.data(row), channel);
    multiply(channel, d_unramp, phasor(phase), model.lanes, channel);
}

KALMAN_INLINE void Readout::to_bins(const SplitComplex& values, float gain, Complex* row) const
{
    std::fill_n(row, d_plan.fft_len(), 0);
    for (const auto [bin, lane, count] : d_plan.runs()) {
        const float *re = values.re.data(lane), *im = values.im.data(lane);
        auto* parts = reinterpret_cast<float*>(row + bin);
        for (Index k = 0; k < count; ++k) {
            parts[2 * k] = gain * re[k];
            parts[2 * k + 1] = gain * im[k];
        }
    }
}

KALMAN_INLINE void Readout::write_details(const Frame& frame, Index symbol,
                                          const ChannelModel& model, const Trace& trace,
                                          const Smoother& smoother, const Outputs& outputs)
{
    const Index row = symbol * d_plan.fft_len();
    const Trace::Symbol& at = trace.symbols[symbol];
    const float level = frame.pilot_gain / frame.gain;
    if (outputs.channel != nullptr) {
        to_bins(d_channel, level, outputs.channel + row);
    }
    if (outputs.prediction != nullptr) {
        const float phase = at.phase + at.rate * static_cast<float>(outputs.horizon);
        expand(model, smoother.predicted(), symbol, phase, d_scratch);
        to_bins(d_scratch, level, outputs.prediction + row);
    }

    model.expand_variance(smoother.variance().data(symbol * model.prior.count), 0, d_variance);
    for (Index lane = 0; lane < model.lanes; ++lane) {
        d_variance[lane] += at.phase_variance * power_of(d_channel[lane]);
    }
    if (outputs.variance != nullptr) {
        for (const Index lane : d_plan.used_lanes()) {
            outputs.variance[row + d_plan.bin(lane)] =
                finite(d_variance[lane] * core::square<double>(level));
        }
    }
    if (outputs.bit_ratios != nullptr) {
        for (Index lane = 0; lane < model.lanes; ++lane) {
            d_variance[lane] += at.noise;
        }
        d_demapper.bit_ratios(d_cells.received, d_channel, d_variance, model.lanes, d_ratios);
        for (const Index lane : d_plan.data_lanes(symbol)) {
            float* cell = outputs.bit_ratios + (row + d_plan.bin(lane)) * d_demapper.bits();
            for (Index bit = 0; bit < d_demapper.bits(); ++bit) {
                cell[bit] = d_cells.is_data[lane] * d_ratios[bit * model.lanes + lane];
            }
        }
    }
}

void Readout::add_to_sums(Sums& sums)
{
    Index below = 0;
    for (const Index lane : d_plan.used_lanes()) {
        const std::complex<double> here = d_channel[lane];
        sums.power += std::norm(here);
        sums.along += here * std::conj(std::complex<double>(d_before[lane]));
        // Within a band only: the errors of two bands differ, and would pass for echoes.
        if (lane % d_plan.stride() > 0 && d_plan.bin(lane) - d_plan.bin(below) == d_least_step) {
            const std::complex<double> neighbour = d_channel[below];
            sums.across += here * std::conj(neighbour);
            sums.paired_power += (std::norm(here) + std::norm(neighbour)) / 2;
        }
        below = lane;
    }
    d_before = d_channel;
}

KALMAN_VECTORISED Report Readout::write(const Frame& frame, const ChannelModel& model,
                                        const Trace& trace, const Smoother& smoother,
                                        const Outputs& outputs)
{
    const Index lanes = d_plan.lanes();
    const Index cells = frame.symbols * d_plan.fft_len();
    clear(outputs.variance, cells);
    clear(outputs.bit_ratios, cells * d_demapper.bits());
    for (Index lane = 0; lane < lanes; ++lane) {
        d_unramp.set(lane, std::conj(model.ramp[lane]));
    }
    multiply(model.aligned_taps, d_unramp, 1, lanes, d_before);

    Sums sums;
    for (Index n = 0; n < frame.symbols; ++n) {
        frame.load(n, d_cells);
        expand(model, smoother.smoothed(), n, trace.symbols[n].phase, d_channel);
        if (outputs.detailed) {
            write_details(frame, n, model, trace, smoother, outputs);
            add_to_sums(sums);
        }
        const float *yr = d_cells.received.re.data(), *yi = d_cells.received.im.data();
        const float *hr = d_channel.re.data(), *hi = d_channel.im.data();
        float *re = d_scratch.re.data(), *im = d_scratch.im.data();
#pragma omp simd
        for (Index k = 0; k < lanes; ++k) {
            const float inverse = 1 / (hr[k] * hr[k] + hi[k] * hi[k] + 1e-12F);
            re[k] = (yr[k] * hr[k] + yi[k] * hi[k]) * inverse;
            im[k] = (yi[k] * hr[k] - yr[k] * hi[k]) * inverse;
        }
        to_bins(d_scratch, d_demapper.amplitude(), outputs.equalized + n * d_plan.fft_len());
    }
    to_bins(d_channel, frame.pilot_gain / frame.gain, d_last_channel.data());

    Report report;
    if (outputs.detailed) {
        const auto fft_len = static_cast<double>(d_plan.fft_len());
        const auto used = static_cast<double>(frame.symbols * d_plan.used_lanes().size());
        report.snr_db = 10 * std::log10(sums.power / used / trace.noise);
        // The correlation at a small lag falls as 1 - (2 pi lag spread)^2 / 2.
        const double fall = 1 - std::abs(sums.across) / sums.paired_power;
        report.delay_spread = std::sqrt(2 * std::max(fall, 0.0)) * fft_len /
                              (2 * core::pi * static_cast<double>(d_least_step));
        report.carrier_offset = std::arg(sums.along) / (2 * core::pi) * fft_len /
                                (fft_len + static_cast<double>(d_plan.cp_len()));
    }
    return report;
}

Report Readout::write_nothing(const Complex* bins, Index symbols, const Outputs& outputs)
{
    const Index cells = symbols * d_plan.fft_len();
    clear(outputs.variance, cells);
    for (Index n = 0; outputs.variance != nullptr && n < symbols; ++n) {
        const Index row = n * d_plan.fft_len();
        double total = 0;
        double present = 0;
        for (const Index lane : d_plan.used_lanes()) {
            const double cell = std::norm(std::complex<double>(bins[row + d_plan.bin(lane)]));
            total += std::isfinite(cell) ? cell : 0;
            present += std::isfinite(cell) ? 1 : 0;
        }
        for (const Index lane : d_plan.used_lanes()) {
            outputs.variance[row + d_plan.bin(lane)] =
                finite(total > 0 ? total / present / core::square(d_demapper.amplitude()) : 1e30);
        }
    }
    clear(outputs.equalized, cells);
    clear(outputs.channel, cells);
    clear(outputs.prediction, cells);
    clear(outputs.bit_ratios, cells * d_demapper.bits());
    lose_channel();
    return {};
}

} // namespace gr::kalman::ofdm
