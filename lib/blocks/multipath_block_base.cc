// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/multipath_block_base.h"

namespace gr::kalman::blocks {

bool MultipathBlockBase::start()
{
    const std::lock_guard lock(d_mutex);
    // A flowgraph that ran to its end starts afresh; one that was only paused goes on.
    if (std::exchange(d_finished, false)) {
        d_consumed = 0;
        start_afresh();
    }
    return true;
}

void MultipathBlockBase::forecast(int /*noutput_items*/, gr_vector_int& required)
{
    // Asking for nothing is the only way to be called once the input has ended.
    required[0] = input_exhausted(*this, 0, 0) ? 0 : 1;
}

int MultipathBlockBase::general_work(int room, gr_vector_int& available,
                                     gr_vector_const_void_star& inputs,
                                     gr_vector_void_star& outputs)
{
    const std::lock_guard lock(d_mutex);
    const std::uint64_t start = nitems_read(0);
    get_tags_in_range(d_new_tags, 0, start, start + available[0]);
    auto tag = d_new_tags.begin();
    Index taken = 0;
    int made = 0;
    while (made < room && !d_finished) {
        for (; tag != d_new_tags.end() && tag->offset <= start + taken; ++tag) {
            const auto meaning = d_radio_tags.read(*tag);
            if (meaning != RadioTags::Meaning::nothing && d_consumed > 0) {
                interrupt(meaning);
            }
            d_run_tags.push_back(*tag);
        }
        const Index stop =
            tag == d_new_tags.end() ? available[0] : static_cast<Index>(tag->offset - start);
        const Index count = std::min(wanted(), stop - taken);
        take(inputs[0], taken, count);
        taken += count;
        d_consumed += count;
        if (wanted() > 0) {
            if (taken < available[0]) {
                continue;
            }
            d_finished = input_exhausted(*this, 0, taken);
            if (!d_finished || waiting() == 0) {
                break;
            }
        }
        for (gr::tag_t& passed : d_run_tags) {
            for (unsigned port = 0; port < outputs.size(); ++port) {
                passed.offset = nitems_written(port) + made;
                add_item_tag(port, passed);
            }
        }
        d_run_tags.clear();
        end_run(outputs, made++);
    }
    consume_each(static_cast<int>(taken));
    return d_finished && made == 0 ? WORK_DONE : made;
}

} // namespace gr::kalman::blocks
