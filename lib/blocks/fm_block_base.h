// SPDX-License-Identifier: GPL-3.0-or-later
// The scheduling, tags and messages of both FM blocks. They differ only in what they write.
#pragma once

#include "blocks/block_support.h"
#include "blocks/radio_tags.h"
#include "fm/receiver.h"

#include <gnuradio/kalman/fm_block.h>

#include <mutex>

namespace gr::kalman::blocks {

using core::Index;

class FmBlockBase : virtual public fm_block
{
public:
    double output_rate() const override { return d_output_rate_hz; }
    int delay() const override { return static_cast<int>(d_delay); }
    void reset() override;
    void set_offset_hz(double offset_hz) override;
    void set_gains(const fm_observer_gains& gains) override;

    bool start() override;
    void forecast(int noutput_items, gr_vector_int& ninput_items_required) override;
    int general_work(int noutput_items, gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

protected:
    FmBlockBase(const fm::Plan& plan, bool with_audio);

    /// Writes results from `first` on at `place` of every output. Negative ones are the empty
    /// lead-in, and come one at a time.
    virtual void write(Index first, Index count, const gr_vector_void_star& outputs,
                       Index place) = 0;

    /// Whose output this is.
    virtual int slot_of(int port) const = 0;

    std::mutex d_mutex;
    fm::Receiver d_receiver;

private:
    void take_input(const gr_complex* input, Index count);
    Index results_end();
    Index writable_end();
    void mark_transmissions(Index item, Index end, Index place, int outputs);
    void pass_tags(Index end, int outputs);
    void publish_reports(Index end);

    const bool d_with_audio;
    const double d_output_rate_hz;
    const core::RateRatio d_ratio;
    const Index d_delay;

    // The block counts items itself, since GNU Radio's counters restart with the flowgraph.
    Index d_written = 0;
    RadioTags d_radio_tags;
    std::vector<gr::tag_t> d_new_tags;
    std::deque<gr::tag_t> d_waiting_tags;
    fm::PerSlot<bool> d_on_air{};
};

} // namespace gr::kalman::blocks
