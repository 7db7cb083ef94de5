// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/fm_block_base.h"

#include <cmath>

namespace gr::kalman::blocks {
namespace {

pmt::pmt_t status_of(const fm::Report& report, const fm::Plan& plan)
{
    const pmt::pmt_t tones = pmt::make_vector(plan.transmitters, pmt::PMT_NIL);
    const pmt::pmt_t kinds = pmt::make_vector(plan.transmitters, pmt::PMT_NIL);
    for (int slot = 0; slot < plan.transmitters; ++slot) {
        pmt::vector_set(tones, slot, pmt::mp(fm::name_of(report.identity[slot].tone)));
        pmt::vector_set(kinds, slot, pmt::mp(fm::name_of(report.identity[slot].kind)));
    }
    return dictionary({
        { "time_s", pmt::from_double(static_cast<double>(report.first) / plan.rate_hz) },
        { "count", pmt::from_long(std::count(report.present.begin(), report.present.end(), true)) },
        { "power_db", pmt::init_f64vector(plan.transmitters, report.power_db.data()) },
        { "offset_hz", pmt::init_f64vector(plan.transmitters, report.offset_hz.data()) },
        { "cnr_db", pmt::init_f64vector(plan.transmitters, report.cnr_db.data()) },
        { "tone", tones },
        { "kind", kinds },
    });
}

} // namespace

FmBlockBase::FmBlockBase(const fm::Plan& plan, bool with_audio)
    : d_receiver(plan, with_audio),
      d_with_audio(with_audio),
      d_output_rate_hz(with_audio ? plan.audio_rate_hz : plan.rate_hz),
      d_ratio(plan.input_rate_hz, d_output_rate_hz),
      d_delay(static_cast<Index>(std::ceil(d_receiver.delay_s() * d_output_rate_hz)) + 1)
{
    set_relative_rate(d_output_rate_hz / plan.input_rate_hz);
    set_tag_propagation_policy(TPP_DONT);
    open_ports(*this);
}

void FmBlockBase::reset()
{
    const std::lock_guard lock(d_mutex);
    d_receiver.separator().mark(fm::Break::retune);
}

void FmBlockBase::set_offset_hz(double offset_hz)
{
    const std::lock_guard lock(d_mutex);
    d_receiver.separator().set_offset_hz(offset_hz);
}

void FmBlockBase::set_gains(const fm_observer_gains& gains)
{
    const std::lock_guard lock(d_mutex);
    d_receiver.separator().set_gains(gains);
}

bool FmBlockBase::start()
{
    const std::lock_guard lock(d_mutex);
    // A flowgraph that ran to its end starts afresh; one that was only paused goes on.
    if (d_receiver.finished()) {
        d_receiver.restart();
        d_written = 0;
        d_waiting_tags.clear();
        d_on_air = {};
    }
    return true;
}

Index FmBlockBase::results_end()
{
    return d_with_audio ? d_receiver.sound_end() : d_receiver.estimates_end();
}

Index FmBlockBase::writable_end()
{
    const Index ready = results_end();
    if (d_receiver.finished()) {
        return d_delay + ready;
    }
    // One item is held back, because a stop tag needs to see the item after it.
    return std::min(d_ratio.outputs_before(d_receiver.consumed()), d_delay + ready - 1);
}

void FmBlockBase::forecast(int /*noutput_items*/, gr_vector_int& ninput_items_required)
{
    const std::lock_guard lock(d_mutex);
    // Asking for nothing is the only way to be called once the input has ended.
    const bool has_work = d_written < writable_end() || detail()->input(0)->done();
    ninput_items_required[0] = has_work ? 0 : 1;
}

int FmBlockBase::general_work(int noutput_items, gr_vector_int& ninput_items,
                              gr_vector_const_void_star& input_items,
                              gr_vector_void_star& output_items)
{
    const std::lock_guard lock(d_mutex);
    // Input waits in GNU Radio's buffer, not in ours, while the outputs are full.
    const bool room = writable_end() < d_written + noutput_items && !d_receiver.finished();
    const Index taken = room ? ninput_items[0] : 0;
    if (taken > 0) {
        take_input(static_cast<const gr_complex*>(input_items[0]), taken);
    }
    if (input_exhausted(*this, 0, taken)) {
        d_receiver.finish();
    }
    consume_each(static_cast<int>(taken));

    const Index count = std::clamp<Index>(writable_end() - d_written, 0, noutput_items);
    const auto outputs = static_cast<int>(output_items.size());
    const Index end = results_end();
    const Index first = d_written - d_delay;
    const Index lead_in = std::clamp<Index>(-first, 0, count);
    for (Index place = 0; place < lead_in; ++place) {
        write(first + place, 1, output_items, place);
    }
    if (count > lead_in) {
        write(first + lead_in, count - lead_in, output_items, lead_in);
    }
    for (Index place = 0; place < count; ++place) {
        mark_transmissions(first + place, end, place, outputs);
    }
    pass_tags(d_written + count, outputs);
    d_written += count;
    publish_reports(d_written - d_delay);
    if (d_with_audio) {
        d_receiver.release_sound(d_written - d_delay);
    }
    d_receiver.release_estimates(d_with_audio ? d_receiver.estimates_end() : d_written - d_delay);
    return count == 0 && d_receiver.finished() ? WORK_DONE : static_cast<int>(count);
}

void FmBlockBase::take_input(const gr_complex* input, Index count)
{
    const std::uint64_t first = nitems_read(0);
    get_tags_in_range(d_new_tags, 0, first, first + count);
    Index done = 0;
    for (gr::tag_t& tag : d_new_tags) {
        const auto place = std::max(static_cast<Index>(tag.offset - first), done);
        d_receiver.process(input + done, place - done);
        done = place;
        if (const auto meaning = d_radio_tags.read(tag); meaning != RadioTags::Meaning::nothing) {
            if (meaning == RadioTags::Meaning::retune && tag.offset > 0) {
                d_logger->info("retuned at input sample {}: acquiring again", tag.offset);
            }
            d_receiver.separator().mark(meaning == RadioTags::Meaning::gap ? fm::Break::gap
                                                                           : fm::Break::retune);
        }
        tag.offset = d_delay + d_ratio.outputs_before(d_receiver.consumed());
        d_waiting_tags.push_back(tag);
    }
    d_receiver.process(input + done, count - done);
}

void FmBlockBase::pass_tags(Index end, int outputs)
{
    // A tag on the last few input samples has no later item to go to.
    const bool last_call = d_receiver.finished() && end == writable_end() && end > d_written;
    while (!d_waiting_tags.empty() &&
           (static_cast<Index>(d_waiting_tags.front().offset) < end || last_call)) {
        gr::tag_t& tag = d_waiting_tags.front();
        const Index place = std::min(static_cast<Index>(tag.offset), end - 1) - d_written;
        for (int port = 0; port < outputs; ++port) {
            tag.offset = nitems_written(port) + place;
            add_item_tag(port, tag);
        }
        d_waiting_tags.pop_front();
    }
}

void FmBlockBase::mark_transmissions(Index item, Index end, Index place, int outputs)
{
    if (item < 0) {
        return;
    }
    const int transmitters = d_receiver.plan().transmitters;
    for (int slot = 0; slot < transmitters; ++slot) {
        const auto on_air = [&](Index n) {
            return n < end && (d_with_audio ? d_receiver.sound()[n].open[slot]
                                            : d_receiver.estimates()[n].levels.present(slot));
        };
        const auto tag_outputs = [&](const char* key) {
            for (int port = 0; port < outputs; ++port) {
                if (slot_of(port) == slot) {
                    add_item_tag(port, nitems_written(port) + place, pmt::mp(key),
                                 pmt::from_long(slot + 1), alias_pmt());
                }
            }
        };
        if (!on_air(item)) {
            continue;
        }
        if (!d_on_air[slot]) {
            tag_outputs("fm_start");
        }
        d_on_air[slot] = on_air(item + 1);
        if (!d_on_air[slot]) {
            tag_outputs("fm_stop");
        }
    }
}

// Each report goes out as the items that it describes do.
void FmBlockBase::publish_reports(Index end)
{
    const fm::Plan& plan = d_receiver.plan();
    const bool ended = d_receiver.finished() && d_written == writable_end();
    const double now = static_cast<double>(end) * plan.rate_hz / d_output_rate_hz;
    auto& reports = d_receiver.reports();
    while (!reports.empty() && (static_cast<double>(reports.front().first) < now || ended)) {
        message_port_pub(pmt::mp("status"), status_of(reports.front(), plan));
        reports.pop_front();
    }
}

} // namespace gr::kalman::blocks
