// SPDX-License-Identifier: GPL-3.0-or-later
// The channel of one frame: H(n) = exp(j phase(n)) conj(ramp) U c(n), band by band, where U
// holds the modes of a delay profile and the ramp moves that profile to its delay.
#pragma once

#include "ofdm/mode_filter.h"
#include "ofdm/profile_search.h"

#include <algorithm>

namespace gr::kalman::ofdm {

struct ChannelModel {
    /// A mode 20 dB below the noise is left out, as a filter could recover little of it.
    static constexpr float least_mode_snr = 0.01F;

    void set(const CarrierPlan& plan, const ModeBank& bank, const ProfileFit& fit,
             const SplitComplex& taps, float tap_noise, float noise, float channel_power)
    {
        stride = plan.stride();
        lanes = plan.lanes();
        bands.clear();
        rank = 1;
        for (Index band = 0; band * stride < lanes; ++band) {
            const Modes& modes = *bands.emplace_back(&bank.modes(fit.profile, band));
            while (rank < modes.count &&
                   channel_power * modes.variance[rank] > least_mode_snr * noise) {
                ++rank;
            }
        }
        mode_stride = round_up(rank, 8);
        ramp.assign(lanes);
        aligned_taps.assign(lanes);
        delay_ramp(plan, fit.delay, 0, lanes, ramp);
        multiply(taps, ramp, 1, lanes, aligned_taps);

        prior.count = mode_stride * band_count();
        prior.noise = tap_noise;
        prior.variance.assign(prior.count);
        prior.measured.assign(prior.count);
        for (Index band = 0; band < band_count(); ++band) {
            project(band, aligned_taps, 1, prior.measured);
            for (Index r = 0; r < rank; ++r) {
                prior.variance[band * mode_stride + r] = channel_power * bands[band]->variance[r];
            }
        }
    }

    Index band_count() const { return static_cast<Index>(bands.size()); }

    /// channel = U c.
    KALMAN_INLINE void expand(const float* c_re, const float* c_im, SplitComplex& channel) const
    {
        for (Index band = 0; band < band_count(); ++band) {
            bands[band]->expand(c_re + band * mode_stride, c_im + band * mode_stride, rank, stride,
                                channel.re.data(band * stride), channel.im.data(band * stride));
        }
    }

    /// variance = floor + that of U c, given those of c.
    KALMAN_INLINE void expand_variance(const float* p, float floor, Floats& variance) const
    {
        for (Index band = 0; band < band_count(); ++band) {
            bands[band]->expand_variance(p + band * mode_stride, floor, rank, stride,
                                         variance.data(band * stride));
        }
    }

    /// c = gain U^H channel, in one band.
    KALMAN_INLINE void project(Index band, const SplitComplex& channel, float gain,
                               SplitComplex& c) const
    {
        bands[band]->project(channel.re.data(band * stride), channel.im.data(band * stride), gain,
                             rank, c.re.data(band * mode_stride), c.im.data(band * mode_stride));
    }

    std::vector<const Modes*> bands;
    Index stride = 0;
    Index lanes = 0;
    Index rank = 0;
    Index mode_stride = 0;
    SplitComplex ramp;
    SplitComplex aligned_taps;
    ModePrior prior;
};

} // namespace gr::kalman::ofdm
