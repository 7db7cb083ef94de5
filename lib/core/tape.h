// SPDX-License-Identifier: GPL-3.0-or-later
// The recent past of a stream, addressed by absolute sample number.
#pragma once

#include <algorithm>
#include <cassert>
#include <cstdint>
#include <vector>

namespace gr::kalman::core {

using Index = std::int64_t;

/// Holds items [begin, end) contiguously. Once its capacity has settled it allocates no more.
template <typename T>
class Tape
{
public:
    explicit Tape(Index first = 0) : d_origin(first), d_begin(first) {}

    Index begin() const { return d_begin; }
    Index end() const { return d_origin + static_cast<Index>(d_items.size()); }

    T& operator[](Index n) { return d_items[place(n)]; }
    const T& operator[](Index n) const { return d_items[place(n)]; }

    void push(const T& item) { d_items.push_back(item); }

    /// Appends `count` default items and returns the first.
    T* extend(Index count)
    {
        d_items.resize(d_items.size() + static_cast<std::size_t>(count));
        return d_items.data() + (static_cast<Index>(d_items.size()) - count);
    }

    void forget_before(Index n)
    {
        d_begin = std::clamp(n, d_begin, end());
        // Moving the rest down only when it is the smaller part keeps the cost per item flat.
        if (d_begin - d_origin > end() - d_begin) {
            d_items.erase(d_items.begin(), d_items.begin() + (d_begin - d_origin));
            d_origin = d_begin;
        }
    }

private:
    std::size_t place(Index n) const
    {
        assert(n >= d_begin && n < end());
        return static_cast<std::size_t>(n - d_origin);
    }

    std::vector<T> d_items;
    Index d_origin;
    Index d_begin;
};

} // namespace gr::kalman::core
