// SPDX-License-Identifier: GPL-3.0-or-later
// The stream handling of a block that takes one input in runs, and gives an item for each run
// and for the input's tail.
#pragma once

#include "blocks/block_support.h"
#include "blocks/radio_tags.h"
#include "core/index.h"

#include <mutex>

namespace gr::kalman::blocks {

using core::Index;

class MultipathBlockBase : virtual public gr::block
{
public:
    bool start() override;
    void forecast(int noutput_items, gr_vector_int& required) override;
    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override;

protected:
    MultipathBlockBase() { set_tag_propagation_policy(TPP_DONT); }

    /// Samples that the present run still lacks, and those that it has.
    virtual Index wanted() const = 0;
    virtual Index waiting() const = 0;
    virtual void take(const void* input, Index first, Index count) = 0;
    virtual void end_run(const gr_vector_void_star& outputs, Index place) = 0;
    virtual void interrupt(RadioTags::Meaning meaning) = 0;
    virtual void start_afresh() = 0;

    std::mutex d_mutex;
    Index d_consumed = 0;

private:
    bool d_finished = false;
    RadioTags d_radio_tags;
    std::vector<gr::tag_t> d_new_tags;
    std::vector<gr::tag_t> d_run_tags;
};

} // namespace gr::kalman::blocks
