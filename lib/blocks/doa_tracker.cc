// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/kalman/doa_tracker.h>

#include "blocks/block_support.h"
#include "blocks/radio_tags.h"
#include "core/checks.h"
#include "doa/tracker.h"

#include <gnuradio/io_signature.h>

#include <mutex>

namespace gr::kalman {
namespace blocks {

using core::Index;

class DoaTracker final : public doa_tracker
{
public:
    DoaTracker(const doa::Plan& plan, int tracks, bool signal_outputs)
        : gr::block("doa_tracker", input_signature(plan), output_signature(tracks, signal_outputs)),
          d_tracker(plan),
          d_tracks(tracks),
          d_signals(signal_outputs ? tracks : 0, std::vector<gr_complex>(plan.block))
    {
        set_tag_propagation_policy(TPP_DONT);
        open_ports(*this);
    }

    double output_rate() const override { return d_output_rate_hz; }

    void reset() override
    {
        const std::lock_guard lock(d_mutex);
        d_tracker.mark_retune();
    }

    void set_heading_deg(std::optional<double> heading_deg) override
    {
        const std::lock_guard lock(d_mutex);
        d_tracker.set_heading_deg(heading_deg);
    }

    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        // A flowgraph that ran to its end starts afresh; one that was only paused goes on.
        if (std::exchange(d_finished, false)) {
            d_tracker = doa::Tracker(d_tracker.plan());
            d_consumed = 0;
            d_next_status_s = 0;
        }
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        // Asking for nothing is the only way to be called once an input has ended.
        const bool has_work = d_signals_left > 0 || any_input_exhausted(0);
        std::fill(required.begin(), required.end(), has_work ? 0 : 1);
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const std::lock_guard lock(d_mutex);
        doa::Channels channels;
        for (std::size_t m = 0; m < inputs.size(); ++m) {
            channels.first[m] = static_cast<const gr_complex*>(inputs[m]);
        }
        const Index count = *std::min_element(available.begin(), available.end());
        Index taken = 0;
        Index bearings = 0;
        Index samples = write_signals(outputs, 0, room);
        while (d_signals_left == 0 && bearings < room && !d_finished) {
            const Index fed = d_tracker.feed(channels, taken, count - taken);
            take_tags(taken, fed);
            taken += fed;
            if (!d_tracker.block_full()) {
                d_finished = any_input_exhausted(taken);
                if (!d_finished || d_tracker.waiting() == 0) {
                    break;
                }
            }
            end_block(outputs, bearings++, samples);
            samples += write_signals(outputs, samples, room);
        }
        consume_each(static_cast<int>(taken));
        if (d_finished && bearings == 0 && samples == 0) {
            return WORK_DONE;
        }
        for (int port = 0; port < static_cast<int>(outputs.size()); ++port) {
            produce(port, static_cast<int>(port < 2 * d_tracks ? bearings : samples));
        }
        return WORK_CALLED_PRODUCE;
    }

private:
    static constexpr double status_interval_s = 0.05;

    static gr::io_signature::sptr input_signature(const doa::Plan& plan)
    {
        const auto elements = static_cast<int>(plan.array.elements());
        return gr::io_signature::make(elements, elements, sizeof(gr_complex));
    }

    static gr::io_signature::sptr output_signature(int tracks, bool signals)
    {
        std::vector<int> sizes(2 * static_cast<std::size_t>(tracks), sizeof(float));
        sizes.insert(sizes.end(), signals ? tracks : 0, sizeof(gr_complex));
        const auto ports = static_cast<int>(sizes.size());
        // With nothing connected, the status port alone can feed a display.
        return gr::io_signature::makev(0, ports, sizes);
    }

    bool any_input_exhausted(Index count)
    {
        for (int port = 0; port < detail()->ninputs(); ++port) {
            if (input_exhausted(*this, port, count)) {
                return true;
            }
        }
        return false;
    }

    void take_tags(Index first, Index count)
    {
        const std::uint64_t start = nitems_read(0) + first;
        get_tags_in_range(d_new_tags, 0, start, start + count);
        for (gr::tag_t& tag : d_new_tags) {
            const auto place = static_cast<Index>(tag.offset - start);
            const auto meaning = d_radio_tags.read(tag);
            if (meaning == RadioTags::Meaning::retune && d_consumed + place > 0) {
                if (!d_tracker.tracks().empty()) {
                    d_logger->info("retuned at input sample {}: the tracks end", tag.offset);
                }
                d_tracker.mark_retune();
            } else if (meaning == RadioTags::Meaning::gap) {
                d_tracker.mark_gap();
            }
            tag.offset = d_tracker.waiting() - count + place; // within the block
            d_block_tags.push_back(tag);
        }
        d_consumed += count;
    }

    void end_block(const gr_vector_void_star& outputs, Index place, Index sample_place)
    {
        d_tracker.end_block();
        const auto& tracks = d_tracker.tracks();
        for (int port = 0; port < static_cast<int>(outputs.size()); ++port) {
            const int slot = port % d_tracks;
            const auto track = std::find_if(tracks.begin(), tracks.end(),
                                            [slot](const auto& t) { return t.slot == slot; });
            const bool present = track != tracks.end();
            const bool is_signal = port >= 2 * d_tracks;
            if (!is_signal) {
                const double value = port < d_tracks ? (present ? track->bearing_deg : 0)
                                                     : (present ? track->sigma_deg : 180);
                static_cast<float*>(outputs[port])[place] = static_cast<float>(value);
            } else if (present) {
                d_tracker.signal(track - tracks.begin(), d_signals[slot].data());
            } else {
                std::fill(d_signals[slot].begin(), d_signals[slot].end(), 0);
            }
            for (gr::tag_t tag : d_block_tags) {
                tag.offset = nitems_written(port) + (is_signal ? sample_place + tag.offset : place);
                add_item_tag(port, tag);
            }
        }
        d_block_tags.clear();
        d_signals_left =
            static_cast<int>(outputs.size()) > 2 * d_tracks ? d_tracker.block_length() : 0;
        publish();
    }

    Index write_signals(const gr_vector_void_star& outputs, Index place, Index room)
    {
        const Index count = std::min(d_signals_left, room - place);
        const Index first = d_tracker.block_length() - d_signals_left;
        for (std::size_t slot = 0; count > 0 && 2 * d_signals.size() + slot < outputs.size();
             ++slot) {
            std::copy_n(&d_signals[slot][first], count,
                        static_cast<gr_complex*>(outputs[2 * d_signals.size() + slot]) + place);
        }
        d_signals_left -= count;
        return count;
    }

    void publish()
    {
        const auto& tracks = d_tracker.tracks();
        const double time_s =
            (static_cast<double>(d_consumed) - static_cast<double>(d_tracker.block_length()) / 2) /
            d_tracker.plan().sample_rate;
        const bool same = std::equal(tracks.begin(), tracks.end(), d_ids.begin(), d_ids.end(),
                                     [](const auto& track, Index id) { return track.id == id; });
        if (same && time_s < d_next_status_s) {
            return;
        }
        d_next_status_s = time_s + status_interval_s;
        d_ids.clear();
        std::vector<Index> slots;
        for (const auto& track : tracks) {
            d_ids.push_back(track.id);
            slots.push_back(track.slot);
        }
        const auto column = [&](double doa::Track::*field) {
            std::vector<double> values;
            for (const auto& track : tracks) {
                values.push_back(track.*field);
            }
            return pmt::init_f64vector(values.size(), values.data());
        };
        const auto whole = [](const std::vector<Index>& values) {
            const std::vector<std::int32_t> narrow(values.begin(), values.end());
            return pmt::init_s32vector(narrow.size(), narrow.data());
        };
        message_port_pub(
            pmt::mp("status"),
            dictionary({ { "time_s", pmt::from_double(time_s) },
                         { "compass", pmt::from_bool(d_tracker.plan().heading_deg.has_value()) },
                         { "id", whole(d_ids) },
                         { "output", whole(slots) },
                         { "bearing_deg", column(&doa::Track::bearing_deg) },
                         { "sigma_deg", column(&doa::Track::sigma_deg) },
                         { "rate_deg_per_s", column(&doa::Track::rate_deg_per_s) },
                         { "power_db", column(&doa::Track::power_db) } }));
    }

    std::mutex d_mutex;
    doa::Tracker d_tracker;
    const double d_output_rate_hz = d_tracker.plan().sample_rate / d_tracker.plan().block;
    const int d_tracks;
    std::vector<std::vector<gr_complex>> d_signals; // of the last block, per output
    Index d_signals_left = 0;
    Index d_consumed = 0;
    bool d_finished = false;
    double d_next_status_s = 0;
    std::vector<Index> d_ids;
    RadioTags d_radio_tags;
    std::vector<gr::tag_t> d_new_tags;
    std::vector<gr::tag_t> d_block_tags;
};

} // namespace blocks

doa_tracker::sptr doa_tracker::make(const doa_tracker_settings& settings, int tracks,
                                    bool signal_outputs)
{
    const doa::Plan plan(settings);
    core::require_range("tracks", tracks, 1, static_cast<double>(plan.most_tracks),
                        "fewer than the elements");
    return gnuradio::make_block_sptr<blocks::DoaTracker>(plan, tracks, signal_outputs);
}

} // namespace gr::kalman
