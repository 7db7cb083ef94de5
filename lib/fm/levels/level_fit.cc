// SPDX-License-Identifier: GPL-3.0-or-later
#include "fm/levels/level_fit.h"

#include <cmath>

namespace gr::kalman::fm {
namespace {

using core::square;

// A value that its comment does not derive was chosen by trial on simulations.

// Bounds on one carrier's noise, as shares of the total power: a CNR from -6 to 60 dB.
constexpr double least_noise_share = 1e-6;
constexpr double most_noise_share = 0.8;
// In strong noise, or behind the narrow filter, the roughness is up to this much too low.
constexpr double roughness_allowance = 1.5;

// The histogram. More samples per frame than this cost time and sharpen nothing.
constexpr Index enough_samples = 384;
// It reaches beyond the guessed envelope by these multiples of a2 and of the rms amplitude.
constexpr double margin_of_weaker = 1.5;
constexpr double margin_of_rms = 0.02;
constexpr float stray_share = 0.01F;     // of the samples, ignored at each end
constexpr double edge_blur_sigmas = 1.2; // how far noise then still carries an edge outwards

// A window lasts 56 ms, so over this range of beats it comes to hold two or three whole turns.
constexpr double slow_beat_hz = 30;
constexpr double turning_beat_hz = 60;
constexpr double turning_ceiling_rise = 10; // in multiples of the ceiling on the noise

// Whether the envelope's range has narrowed.
constexpr double least_trust = 0.002;     // so that nothing holds for ever: 500 frames, or 4 s
constexpr double least_weaker_snr = 6;    // a2^2 / r; below 4.8 dB the edges are the noise's own
constexpr double edge_width = 0.3;        // of a2
constexpr double sparse_crowding = 0.5;   // no trust at this crowding of the emptier edge,
constexpr double even_crowding = 0.9;     // and full trust at this
constexpr double fading_per_frame = 0.15; // the loss of a2 that halves the trust

// An edge that jumps outwards by more than this shows a change of gain.
constexpr double gain_rise_of_weaker = 1;
constexpr double gain_fall_of_bottom = 0.5;
constexpr double gain_fall_of_weaker = 0.25;
constexpr double least_range = 0.01; // of the top

// Noise is steadier than one window can tell, and a poor fit only ever overstates it. These are
// the gains per frame with which its logarithm follows the fits.
constexpr double noise_fall_gain = 0.2;
constexpr double noise_rise_gain = 0.1;

struct WindowMoments {
    double power = 0;
    double variance = 0;    // of |y|^2
    double noise_power = 0; // if there is one carrier
    double roughness = 0;
};

WindowMoments moments_of(const FrameWindow& window)
{
    double total = 0;
    for (const auto& frame : window) {
        total += frame.weight;
    }
    WindowMoments moments;
    for (const auto& frame : window) {
        const double share = frame.weight / total;
        moments.power += share * frame.statistics->power;
        moments.variance += share * (square(frame.statistics->power) + frame.statistics->variance);
        moments.noise_power += share * frame.statistics->noise_power();
        moments.roughness += share * frame.statistics->roughness;
    }
    moments.variance -= square(moments.power);
    return moments;
}

double share_between(double value, double low, double high)
{
    return std::clamp((value - low) / (high - low), 0.0, 1.0);
}

Envelope scaled(const Envelope& model, double gain)
{
    return { model.stronger * gain, model.weaker * gain, model.noise_variance * gain * gain };
}

EnvelopeHistogram histogram_of(const FrameWindow& window, Index frame_length, double gain,
                               const Envelope& guess)
{
    const double margin = margin_of_weaker * guess.weaker + margin_of_rms;
    const double low = std::max(guess.stronger - guess.weaker - margin, 0.0);
    const double width = (guess.stronger + guess.weaker + margin - low) / EnvelopeHistogram::bins;

    // Each bin stands at the mean of its samples, which hides most of its width.
    std::array<float, EnvelopeHistogram::bins> moment{};
    EnvelopeHistogram histogram;
    const Index stride = (frame_length + enough_samples - 1) / enough_samples;
    const auto per_width = static_cast<float>(gain / width);
    const auto origin = static_cast<float>(low / width);
    for (const auto& frame : window) {
        for (Index n = 0; n < frame_length; n += stride) {
            const Sample& sample = frame.samples[n];
            const float place = std::sqrt(core::power_of(sample.iq)) * per_width - origin;
            const auto bin =
                static_cast<int>(std::clamp(place, 0.0F, EnvelopeHistogram::bins - 1.0F));
            const auto weight = static_cast<float>(sample.missing ? 0 : frame.weight);
            histogram.weight[bin] += weight;
            moment[bin] += weight * place;
        }
    }
    float total = 1e-9F;
    for (const float weight : histogram.weight) {
        total += weight;
    }
    for (int bin = 0; bin < EnvelopeHistogram::bins; ++bin) {
        const float place = histogram.weight[bin] > 0 ? moment[bin] / histogram.weight[bin] : 0;
        histogram.envelope[bin] = std::max(static_cast<float>(low + width * place), 0.0F);
        histogram.weight[bin] /= total;
    }
    return histogram;
}

/// The pair whose envelope just spans the histogram, strays apart.
Envelope spanning(const EnvelopeHistogram& histogram, double noise_variance)
{
    int low = 0;
    for (float passed = histogram.weight[0];
         passed < stray_share && low + 1 < EnvelopeHistogram::bins;) {
        passed += histogram.weight[++low];
    }
    int high = EnvelopeHistogram::bins - 1;
    for (float passed = histogram.weight[high]; passed < stray_share && high > low;) {
        passed += histogram.weight[--high];
    }
    const double half_range = (histogram.envelope[high] - histogram.envelope[low]) / 2;
    const double blur = std::min(edge_blur_sigmas * std::sqrt(noise_variance), half_range / 2);
    return { histogram.envelope[low] + half_range, half_range - blur, noise_variance };
}

/// The share of samples near the top and near the bottom, each over what a beat that turns
/// evenly would put there.
std::array<double, 2> edge_crowding(const EnvelopeHistogram& histogram, const Envelope& pair)
{
    const double a1 = pair.stronger;
    const double a2 = pair.weaker;
    const double near = edge_width * a2;
    const double high = a1 + a2 - near;
    const double low = a1 - a2 + near;
    double above = 0;
    double below = 0;
    for (int bin = 0; bin < EnvelopeHistogram::bins; ++bin) {
        above += histogram.envelope[bin] > high ? histogram.weight[bin] : 0;
        below += histogram.envelope[bin] < low ? histogram.weight[bin] : 0;
    }
    const auto share_above = [&](double envelope) {
        return std::acos((square(envelope) - a1 * a1 - a2 * a2) / (2 * a1 * a2)) / core::pi;
    };
    return { above / share_above(high), below / (1 - share_above(low)) };
}

/// How far to believe that the envelope's range has narrowed to `fit`, from 0 to 1: only
/// if samples crowd against both edges, and no faster than fading would narrow it.
double trust_in_narrowing(const Envelope& previous, const Envelope& fit,
                          const EnvelopeHistogram& histogram)
{
    if (square(fit.weaker) < least_weaker_snr * fit.noise_variance) {
        return least_trust;
    }
    const auto [top, bottom] = edge_crowding(histogram, fit);
    const double evenness = share_between(std::min(top, bottom), sparse_crowding, even_crowding);
    const double narrowing = std::max(1 - fit.weaker / previous.weaker, 0.0) / fading_per_frame;
    return std::max(square(evenness) / (1 + std::pow(narrowing, 3)), least_trust);
}

// The envelope's top and bottom show only when the phase difference passes 0 and pi. Between
// carriers close in frequency it may do neither for a while. So an edge moves outwards at
// once, but inwards only by the share `trust`.
Envelope follow(const Envelope& previous, const Envelope& fit, double trust)
{
    const double top = previous.stronger + previous.weaker;
    const double bottom = previous.stronger - previous.weaker;
    const double rise = fit.stronger + fit.weaker - top;
    const double fall = bottom - (fit.stronger - fit.weaker);
    const bool gain_has_changed =
        rise > gain_rise_of_weaker * previous.weaker ||
        fall > gain_fall_of_bottom * bottom + gain_fall_of_weaker * previous.weaker;
    if (gain_has_changed) {
        return fit;
    }
    const auto moved = [trust](double outwards) {
        return outwards > 0 ? outwards : trust * outwards;
    };
    const double new_top = top + moved(rise);
    const double new_bottom = std::max(bottom - moved(fall), 0.0);
    const double noise_change = fit.noise_variance / previous.noise_variance;
    const double noise_gain = noise_change < 1 ? noise_fall_gain : noise_rise_gain;
    return { (new_top + new_bottom) / 2, std::max(new_top - new_bottom, least_range * new_top) / 2,
             previous.noise_variance * std::pow(noise_change, noise_gain) };
}

} // namespace

Envelope fit_levels(int carriers, const FrameWindow& window, Index frame_length,
                    const PairContext& context)
{
    const WindowMoments moments = moments_of(window);
    if (carriers == 0) {
        return { 0, 0, moments.power / 2 };
    }
    if (carriers == 1) {
        const double noise_power =
            std::clamp(moments.noise_power, least_noise_share * moments.power,
                       most_noise_share * moments.power);
        // Hum and whine add to that, but leave the phase clean. The roughness does not see them.
        const double phase_noise_power = std::clamp(roughness_allowance * moments.roughness,
                                                    least_noise_share * moments.power, noise_power);
        return { std::sqrt(moments.power - noise_power), 0, phase_noise_power / 2 };
    }
    const Envelope* previous = context.previous;
    // How sure it is that the phase difference makes whole turns within the window.
    const double turning = share_between(context.beat_hz, slow_beat_hz, turning_beat_hz);
    const double gain = 1 / std::sqrt(moments.power);
    const Envelope guess = scaled(envelope_from_moments(moments.power, moments.variance), gain);
    const EnvelopeHistogram histogram = histogram_of(window, frame_length, gain, guess);
    const Envelope start = previous != nullptr ? scaled(*previous, gain) : guess;
    // A turning beat needs no ceiling, and the fit may then count fading as noise.
    const double ceiling = std::min(
        context.most_noise_variance * (1 + turning_ceiling_rise * turning) * gain * gain, 1.0);
    const Envelope other = spanning(histogram, std::min(start.noise_variance, ceiling));
    const Envelope fit = fit_envelope(histogram, start, other, ceiling);
    if (previous == nullptr) {
        return scaled(fit, 1 / gain);
    }
    const double trust = std::max(turning, trust_in_narrowing(start, fit, histogram));
    return scaled(follow(start, fit, trust), 1 / gain);
}

} // namespace gr::kalman::fm
