// SPDX-License-Identifier: GPL-3.0-or-later
// Walks through the radio's tags in the input of one call of work().
#pragma once

#include "blocks/radio_tags.h"

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>

namespace gr::kalman::blocks {

class TagCursor
{
public:
    /// Fetches the tags on the next `count` items of input 0.
    void read(const gr::block& block, int count)
    {
        const auto detail = block.detail();
        const std::uint64_t first = detail->nitems_read(0);
        d_end = first + count;
        detail->get_tags_in_range(d_tags, 0, first, d_end, block.unique_id());
        d_next = 0;
    }

    /// Takes the tags up to this item, and returns the gravest thing that they say.
    RadioTags::Meaning meaning_at(std::uint64_t offset)
    {
        auto meaning = RadioTags::Meaning::nothing;
        for (; d_next < d_tags.size() && d_tags[d_next].offset <= offset; ++d_next) {
            meaning = std::max(meaning, d_radio_tags.read(d_tags[d_next]));
        }
        return meaning;
    }

    /// Of the first tag not yet taken, or else of the end of the input.
    std::uint64_t next_offset() const
    {
        return d_next < d_tags.size() ? d_tags[d_next].offset : d_end;
    }

private:
    RadioTags d_radio_tags;
    std::vector<gr::tag_t> d_tags;
    std::size_t d_next = 0;
    std::uint64_t d_end = 0;
};

} // namespace gr::kalman::blocks
