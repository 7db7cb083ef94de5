// SPDX-License-Identifier: GPL-3.0-or-later
// The eigenvectors, or modes, of a band's frequency covariance under each of a bank of delay
// profiles. A channel with that profile has independent modes, and few of them matter.
//
// A profile is exp(-steepness t / length) for t from 0 to length, in fractions of the FFT.
#pragma once

#include "ofdm/carrier_plan.h"

#include <memory>

namespace gr::kalman::ofdm {

struct Profile {
    float length;
    float steepness;
};

struct Modes {
    Modes(const CarrierPlan::Band& band, const Profile& profile);

    Index carriers;
    Index count = 0;
    Floats variance{ max_modes }; ///< falling; they add up to `carriers`
    /// [mode][carrier] and [carrier][mode]: each way round suits one of the products.
    SplitComplex by_mode{ max_modes * max_band_carriers };
    Floats power_by_mode{ max_modes * max_band_carriers };
    SplitComplex by_carrier{ max_band_carriers * max_modes };

    /// channel = U c, over the first `rank` modes. Writes `lanes` values, a multiple of 16.
    KALMAN_INLINE void expand(const float* c_re, const float* c_im, Index rank, Index lanes,
                              float* re, float* im) const
    {
        using core::lanes8;
        for (Index k = 0; k < lanes; k += 16) {
            core::Floats8 rr0{}, ii0{}, ri0{}, ir0{}, rr1{}, ii1{}, ri1{}, ir1{};
            for (Index r = 0; r < rank; ++r) {
                const float* u_re = by_mode.re.data(r * max_band_carriers + k);
                const float* u_im = by_mode.im.data(r * max_band_carriers + k);
                rr0 += c_re[r] * lanes8(u_re);
                ii0 += c_im[r] * lanes8(u_im);
                ri0 += c_re[r] * lanes8(u_im);
                ir0 += c_im[r] * lanes8(u_re);
                rr1 += c_re[r] * lanes8(u_re + 8);
                ii1 += c_im[r] * lanes8(u_im + 8);
                ri1 += c_re[r] * lanes8(u_im + 8);
                ir1 += c_im[r] * lanes8(u_re + 8);
            }
            lanes8(re + k) = rr0 - ii0;
            lanes8(im + k) = ri0 + ir0;
            lanes8(re + k + 8) = rr1 - ii1;
            lanes8(im + k + 8) = ri1 + ir1;
        }
    }

    /// out = floor + the diagonal of U diag(p) U^H.
    KALMAN_INLINE void expand_variance(const float* p, float floor, Index rank, Index lanes,
                                       float* out) const
    {
        using core::lanes8;
        for (Index k = 0; k < lanes; k += 16) {
            core::Floats8 low{}, high{};
            for (Index r = 0; r < rank; ++r) {
                low += p[r] * lanes8(power_by_mode.data(r * max_band_carriers + k));
                high += p[r] * lanes8(power_by_mode.data(r * max_band_carriers + k + 8));
            }
            lanes8(out + k) = low + floor;
            lanes8(out + k + 8) = high + floor;
        }
    }

    /// c = gain U^H channel. Writes `rank` values, rounded up to 8.
    KALMAN_INLINE void project(const float* re, const float* im, float gain, Index rank,
                               float* c_re, float* c_im) const
    {
        using core::lanes8;
        for (Index r = 0; r < rank; r += 8) {
            core::Floats8 rr0{}, ii0{}, ri0{}, ir0{}, rr1{}, ii1{}, ri1{}, ir1{};
            for (Index k = 0; k < carriers; k += 2) {
                const float* u_re = by_carrier.re.data(k * max_modes + r);
                const float* u_im = by_carrier.im.data(k * max_modes + r);
                rr0 += re[k] * lanes8(u_re);
                ii0 += im[k] * lanes8(u_im);
                ri0 += re[k] * lanes8(u_im);
                ir0 += im[k] * lanes8(u_re);
                rr1 += re[k + 1] * lanes8(u_re + max_modes);
                ii1 += im[k + 1] * lanes8(u_im + max_modes);
                ri1 += re[k + 1] * lanes8(u_im + max_modes);
                ir1 += im[k + 1] * lanes8(u_re + max_modes);
            }
            lanes8(c_re + r) = gain * ((rr0 + rr1) + (ii0 + ii1));
            lanes8(c_im + r) = gain * ((ir0 + ir1) - (ri0 + ri1));
        }
    }
};

class ModeBank
{
public:
    explicit ModeBank(const CarrierPlan& plan);

    /// Longest first; the first of each length is flat.
    const std::vector<Profile>& profiles() const { return d_profiles; }
    const Modes& modes(Index profile, Index band) const { return (*d_of_band[band])[profile]; }

private:
    std::vector<Profile> d_profiles;
    /// Bands with the same pattern of carriers share their modes.
    std::vector<std::shared_ptr<const std::vector<Modes>>> d_of_band;
};

} // namespace gr::kalman::ofdm
