// SPDX-License-Identifier: GPL-3.0-or-later
// The recent past of a stream, addressed by absolute sample number.
#pragma once

#include "core/index.h"

#include <algorithm>
#include <cassert>
#include <vector>

namespace gr::kalman::core {

/// Holds items [begin, end) contiguously. Once its capacity has settled it allocates no more.
template <typename T>
class StreamBuffer
{
public:
    explicit StreamBuffer(Index first = 0) : d_origin(first), d_begin(first), d_end(first) {}

    Index begin() const { return d_begin; }
    Index end() const { return d_end; }

    T& operator[](Index n) { return d_items[place(n)]; }
    const T& operator[](Index n) const { return d_items[place(n)]; }

    void push(T item) { *extend(1) = item; }

    /// Appends `count` default items and returns the first.
    T* extend(Index count)
    {
        T* first = extend_unset(count);
        std::fill_n(first, count, T{});
        return first;
    }

    /// The same with stale items, which the caller must overwrite.
    T* extend_unset(Index count)
    {
        const Index used = d_end - d_origin;
        if (used + count > static_cast<Index>(d_items.size())) {
            d_items.resize(static_cast<std::size_t>(used + count));
        }
        d_end += count;
        return d_items.data() + used;
    }

    void forget_before(Index n)
    {
        d_begin = std::clamp(n, d_begin, end());
        // Moving the rest down only when it is a small part keeps the cost per item flat.
        if (d_begin - d_origin > 3 * (d_end - d_begin)) {
            std::move(d_items.begin() + (d_begin - d_origin), d_items.begin() + (d_end - d_origin),
                      d_items.begin());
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
    Index d_end;
};

} // namespace gr::kalman::core
