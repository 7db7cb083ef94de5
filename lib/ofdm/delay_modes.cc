// SPDX-License-Identifier: GPL-3.0-or-later
#include "ofdm/delay_modes.h"

#include <Eigen/Eigenvalues>

#include <map>

namespace gr::kalman::ofdm {
namespace {

/// E[H(k + lag) conj H(k)]: the profile's Fourier transform.
std::complex<double> correlation(const Profile& profile, Index lag)
{
    const auto integral = [](std::complex<double> rate) {
        return std::abs(rate) < 1e-9 ? 1.0 : (1.0 - std::exp(-rate)) / rate;
    };
    const double turn = 2 * core::pi * static_cast<double>(lag) * profile.length;
    return integral({ profile.steepness, turn }) / integral(profile.steepness);
}

} // namespace

Modes::Modes(const CarrierPlan::Band& band, const Profile& profile)
    : carriers(static_cast<Index>(band.size()))
{
    std::vector<std::complex<double>> by_lag;
    for (Index lag = 0; lag <= band.back() - band.front(); ++lag) {
        by_lag.push_back(correlation(profile, lag));
    }
    Eigen::MatrixXcd lower = Eigen::MatrixXcd::Zero(carriers, carriers);
    for (Index row = 0; row < carriers; ++row) {
        for (Index column = 0; column <= row; ++column) {
            lower(row, column) = by_lag[band[row] - band[column]];
        }
    }
    const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXcd> solver(lower);

    constexpr double least_variance = 1e-6;
    for (; count < std::min(carriers, max_modes); ++count) {
        const Index column = carriers - 1 - count;
        if (solver.eigenvalues()[column] < least_variance) {
            break;
        }
        variance[count] = static_cast<float>(solver.eigenvalues()[column]);
        for (Index k = 0; k < carriers; ++k) {
            const Complex value(solver.eigenvectors()(k, column));
            by_mode.set(count * max_band_carriers + k, value);
            power_by_mode[count * max_band_carriers + k] = power_of(value);
            by_carrier.set(k * max_modes + count, value);
        }
    }
}

ModeBank::ModeBank(const CarrierPlan& plan)
{
    // A band resolves about 1 / 64. Below a few such cells the shape hardly matters.
    constexpr float cell = 1.0F / max_band_carriers;
    auto length = static_cast<float>(plan.longest_profile());
    while (length > 0.1F * cell) {
        d_profiles.push_back({ length, 0 });
        if (length > 1.2F * cell) {
            d_profiles.push_back({ length, 3.5F });
        }
        if (length > 3.5F * cell) {
            d_profiles.push_back({ length, 7 });
        }
        length /= length > 2.5F * cell ? 1.37F : 2.0F;
    }

    std::map<CarrierPlan::Band, std::shared_ptr<std::vector<Modes>>> by_pattern;
    for (CarrierPlan::Band pattern : plan.bands()) {
        const Index first = pattern.front();
        for (Index& bin : pattern) {
            bin -= first;
        }
        auto& modes = by_pattern[pattern];
        if (!modes) {
            modes = std::make_shared<std::vector<Modes>>();
            for (const Profile& profile : d_profiles) {
                modes->emplace_back(pattern, profile);
            }
        }
        d_of_band.push_back(modes);
    }
}

} // namespace gr::kalman::ofdm
