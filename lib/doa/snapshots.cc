// SPDX-License-Identifier: GPL-3.0-or-later
#include "doa/snapshots.h"

#include <algorithm>
#include <cstring>

namespace gr::kalman::doa {
namespace {

using core::Floats8;
using Sample = std::complex<float>;

constexpr Index group = SnapshotBlock::group;
// Sums in float are handed to doubles this often: before they lose digits, and while every
// channel's run is still in cache.
constexpr Index run_length = 512;
constexpr double most_power = 1e20;
constexpr double least_power = 1e-30;

constexpr Index partners = 3;
using Partners = std::array<const Sample*, partners>;
using Sums = std::array<Complex, partners>;

/// sum a conj(b) for each b, over aligned whole groups. Sharing a saves most of the loads.
/// Meanwhile `upcoming` is fetched, as many samples of it as of a.
template <bool Wide>
KALMAN_INLINE Sums cross_sums(const Sample* a, const Partners& b, Index count,
                              const Sample* upcoming)
{
    using Floats16 = float __attribute__((vector_size(64)));
    using Narrow = float __attribute__((vector_size(32)));
    using Floats = std::conditional_t<Wide, Floats16, Narrow>;
    constexpr Index width = sizeof(Floats) / sizeof(Sample);
    std::array<std::array<Floats, 2>, partners> straight{};
    std::array<std::array<Floats, 2>, partners> crossed{};
    for (Index n = 0; n < count; n += 2 * width) {
#pragma GCC unroll 2
        for (Index k = 0; k < 2; ++k) {
            __builtin_prefetch(upcoming + n + width * k, 0, 2);
            Floats x;
            Floats swapped;
            std::memcpy(&x, __builtin_assume_aligned(a + n + width * k, sizeof x), sizeof x);
            if constexpr (Wide) {
                swapped = __builtin_shufflevector(x, x, 1, 0, 3, 2, 5, 4, 7, 6, 9, 8, 11, 10, 13,
                                                  12, 15, 14);
            } else {
                swapped = __builtin_shufflevector(x, x, 1, 0, 3, 2, 5, 4, 7, 6);
            }
#pragma GCC unroll 3
            for (Index j = 0; j < partners; ++j) {
                Floats y;
                std::memcpy(&y, __builtin_assume_aligned(b[j] + n + width * k, sizeof y), sizeof y);
                straight[j][k] += x * y;
                crossed[j][k] += swapped * y;
            }
        }
    }
    const Floats8 signs{ 1, -1, 1, -1, 1, -1, 1, -1 };
    Sums sums;
#pragma GCC unroll 3
    for (Index j = 0; j < partners; ++j) {
        const Floats real = straight[j][0] + straight[j][1];
        const Floats imag = crossed[j][0] + crossed[j][1];
        Floats8 real8 = __builtin_shufflevector(real, real, 0, 1, 2, 3, 4, 5, 6, 7);
        Floats8 imag8 = __builtin_shufflevector(imag, imag, 0, 1, 2, 3, 4, 5, 6, 7);
        if constexpr (Wide) {
            real8 += __builtin_shufflevector(real, real, 8, 9, 10, 11, 12, 13, 14, 15);
            imag8 += __builtin_shufflevector(imag, imag, 8, 9, 10, 11, 12, 13, 14, 15);
        }
        sums[j] = { core::sum8(real8), core::sum8(signs * imag8) };
    }
    return sums;
}

KALMAN_VECTORISED Sums narrow_sums(const Sample* a, const Partners& b, Index count,
                                   const Sample* upcoming)
{
    return cross_sums<false>(a, b, count, upcoming);
}

KALMAN_WIDE Sums wide_sums(const Sample* a, const Partners& b, Index count, const Sample* upcoming)
{
    return cross_sums<true>(a, b, count, upcoming);
}

KALMAN_VECTORISED bool any_zero(const Sample* x, Index count)
{
    int zeros = 0;
    for (Index n = 0; n < count; ++n) {
        zeros += core::power_of(x[n]) < float{ least_power } ? 1 : 0;
    }
    return zeros > 0;
}

KALMAN_VECTORISED void add_scaled(const Sample* x, Sample weight, Index count, Sample* out)
{
    for (Index n = 0; n < count; ++n) {
        out[n] += weight * x[n];
    }
}

/// Picks two neighbouring channels out of interleaved samples, each moved as one double.
KALMAN_VECTORISED void pick_pair(const Sample* from, Index stride, Index count, Sample* first,
                                 Sample* second)
{
    using Two = double __attribute__((vector_size(16)));
    using Four = double __attribute__((vector_size(32)));
    Index n = 0;
    for (; n + 4 <= count; n += 4) {
        std::array<Two, 4> rows; // NOLINT(cppcoreguidelines-pro-type-member-init)
#pragma GCC unroll 4
        for (Index k = 0; k < 4; ++k) {
            std::memcpy(&rows[k], from + (n + k) * stride, sizeof(Two));
        }
        const Four even = __builtin_shufflevector(rows[0], rows[2], 0, 1, 2, 3);
        const Four odd = __builtin_shufflevector(rows[1], rows[3], 0, 1, 2, 3);
        const Four firsts = __builtin_shufflevector(even, odd, 0, 4, 2, 6);
        const Four seconds = __builtin_shufflevector(even, odd, 1, 5, 3, 7);
        std::memcpy(static_cast<void*>(first + n), &firsts, sizeof firsts);
        std::memcpy(static_cast<void*>(second + n), &seconds, sizeof seconds);
    }
    for (; n < count; ++n) {
        first[n] = from[n * stride];
        second[n] = from[n * stride + 1];
    }
}

Index whole_groups(Index count) { return (count + group - 1) / group * group; }

} // namespace

SnapshotBlock::SnapshotBlock(Index elements, Index capacity)
    : d_elements(elements),
      d_capacity(capacity),
      d_pitch(whole_groups(capacity) + group), // the extra keeps channels off one cache set
      d_storage(elements * d_pitch / group)
{
    clear();
}

void SnapshotBlock::clear()
{
    d_size = 0;
    d_sums.setZero(d_elements, d_elements);
}

Index SnapshotBlock::append(const Channels& input, Index first, Index count)
{
    const Index taken = std::min(count, d_capacity - d_size);
    for (Index done = 0; done < taken;) {
        const Index length = std::min(taken - done, run_length - d_size % run_length);
        store(input, first + done, length);
        done += length;
        d_size += length;
        if (d_size % run_length == 0) {
            // An array is read from main memory, which can work while we sum.
            const bool more = input.stride > 1 && count - done >= run_length;
            add_run(d_size - run_length,
                    more ? input.first[0] + (first + done) * input.stride : channel(0));
        }
    }
    return taken;
}

void SnapshotBlock::store(const Channels& input, Index first, Index count)
{
    if (input.stride == 1) {
        for (Index m = 0; m < d_elements; ++m) {
            std::copy_n(input.first[m] + first, count, channel(m) + d_size);
        }
        return;
    }
    // A tile stays in the nearest cache while every channel is picked out of it.
    constexpr Index tile = 128;
    for (Index done = 0; done < count; done += tile) {
        for (Index pair = 0; pair < d_elements; pair += 2) {
            const Index m = std::min(pair, d_elements - 2);
            pick_pair(input.first[m] + (first + done) * input.stride, input.stride,
                      std::min(tile, count - done), channel(m) + d_size + done,
                      channel(m + 1) + d_size + done);
        }
    }
}

void SnapshotBlock::add_run(Index first, const Sample* upcoming)
{
    const Index M = d_elements;
    const Index count = std::min(run_length, whole_groups(d_size) - first);
    const auto sum_runs = KALMAN_HAS_WIDE ? wide_sums : narrow_sums;
    // Each channel with the next half of the others, round the ring, covers every pair.
    for (Index i = 0; i < M; ++i) {
        for (Index lag = 0; 2 * lag <= M; lag += partners) {
            std::array<Index, partners> others{};
            Partners runs{};
            for (Index k = 0; k < partners; ++k) {
                const Index j = i + std::min(lag + k, M / 2);
                others[k] = j < M ? j : j - M;
                runs[k] = channel(others[k]) + first;
            }
            const Sums sums = sum_runs(channel(i) + first, runs, count, upcoming + i * count);
            for (Index k = 0; k < partners && 2 * (lag + k) <= M; ++k) {
                const Index j = others[k];
                // Opposite channels meet twice.
                if (2 * (lag + k) < M || i < j) {
                    d_sums(i, j) += sums[k];
                    d_sums(j, i) = i == j ? d_sums(i, j).real() : std::conj(d_sums(i, j));
                }
            }
        }
    }
}

Index SnapshotBlock::remove_missing()
{
    Index kept = 0;
    for (Index n = 0; n < d_size; ++n) {
        double power = 0;
        for (Index m = 0; m < d_elements; ++m) {
            power += core::square<double>(channel(m)[n].real()) +
                     core::square<double>(channel(m)[n].imag());
        }
        if (power >= least_power && power < most_power) {
            ++kept;
            continue;
        }
        for (Index m = 0; m < d_elements; ++m) {
            channel(m)[n] = 0;
        }
    }
    return kept;
}

Index SnapshotBlock::measure(Matrix& covariance)
{
    if (d_size % run_length != 0) {
        for (Index m = 0; m < d_elements; ++m) {
            std::fill(channel(m) + d_size, channel(m) + whole_groups(d_size), 0);
        }
        add_run(d_size - d_size % run_length, channel(0));
    }
    // Most blocks are sound, and their sums prove it.
    Index kept = d_size;
    if (!(d_sums.trace().real() < most_power) || any_zero(channel(0), d_size)) {
        kept = remove_missing();
        d_sums.setZero();
        for (Index first = 0; first < d_size; first += run_length) {
            add_run(first, channel(0));
        }
    }
    covariance = d_sums * (1 / static_cast<double>(std::max<Index>(kept, 1)));
    return kept;
}

void SnapshotBlock::combine(const Matrix& weights, Index row, Sample* out) const
{
    std::fill_n(out, d_size, 0);
    for (Index m = 0; m < d_elements; ++m) {
        add_scaled(channel(m), Sample(weights(row, m)), d_size, out);
    }
}

} // namespace gr::kalman::doa
