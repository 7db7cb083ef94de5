// SPDX-License-Identifier: GPL-3.0-or-later
// One block of snapshots, and its sample covariance.
#pragma once

#include "doa/geometry.h"

namespace gr::kalman::doa {

/// Sample n of channel m is first[m][n * stride]: an array's adjacent columns, or with
/// stride 1, a block's ports.
struct Channels {
    std::array<const std::complex<float>*, max_elements> first{};
    Index stride = 1;
};

class SnapshotBlock
{
public:
    static constexpr Index group = 16; // samples per turn of the vector loop

    SnapshotBlock(Index elements, Index capacity);

    /// Takes snapshots from `first` until the block is full, and returns how many.
    Index append(const Channels& input, Index first, Index count);
    Index size() const { return d_size; }
    bool full() const { return d_size == d_capacity; }
    void clear();

    /// Zeroes each snapshot that is all zero, not finite or absurdly large, puts the mean of
    /// y y^H over the rest in `covariance`, and returns their number. Once per block.
    Index measure(Matrix& covariance);

    /// out[n] = sum_m weights(row, m) y_m[n]
    void combine(const Matrix& weights, Index row, std::complex<float>* out) const;

private:
    struct alignas(64) Group {
        std::array<std::complex<float>, group> samples;
    };

    std::complex<float>* channel(Index m) { return d_storage[m * d_pitch / group].samples.data(); }
    const std::complex<float>* channel(Index m) const
    {
        return d_storage[m * d_pitch / group].samples.data();
    }
    void store(const Channels& input, Index first, Index count);
    void add_run(Index first, const std::complex<float>* upcoming);
    Index remove_missing();

    Index d_elements;
    Index d_capacity;
    Index d_pitch;
    Index d_size = 0;
    Matrix d_sums; // of y y^H, over the whole runs so far
    std::vector<Group> d_storage;
};

} // namespace gr::kalman::doa
