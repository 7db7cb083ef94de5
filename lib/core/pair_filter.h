// SPDX-License-Identifier: GPL-3.0-or-later
// Filters of a pair of real streams: I and Q, or two voices.
#pragma once

#include "core/stream_buffer.h"

#include <array>
#include <memory>

namespace gr::kalman::core {

using StreamPair = std::array<StreamBuffer<float>, 2>;

class PairFilter
{
public:
    virtual ~PairFilter() = default;

    /// Append samples here, the same number to each.
    StreamPair& input() { return d_input; }

    /// Appends every output whose input is complete.
    virtual void run(StreamPair& output) = 0;

    /// The longest wait for an output.
    double delay_s() const { return d_delay_s; }

protected:
    StreamPair d_input;
    double d_delay_s = 0;
};

/// Filters in a row.
class FilterChain
{
public:
    template <typename Filter, typename... Arguments>
    Filter& add(Arguments&&... arguments)
    {
        d_filters.push_back(std::make_unique<Filter>(std::forward<Arguments>(arguments)...));
        return static_cast<Filter&>(*d_filters.back());
    }

    StreamPair& input() { return d_filters.front()->input(); }

    void run(StreamPair& output)
    {
        for (std::size_t k = 0; k < d_filters.size(); ++k) {
            d_filters[k]->run(k + 1 < d_filters.size() ? d_filters[k + 1]->input() : output);
        }
    }

    double delay_s() const
    {
        double total_s = 0;
        for (const auto& filter : d_filters) {
            total_s += filter->delay_s();
        }
        return total_s;
    }

private:
    std::vector<std::unique_ptr<PairFilter>> d_filters;
};

} // namespace gr::kalman::core
