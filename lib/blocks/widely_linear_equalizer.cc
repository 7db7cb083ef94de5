// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/kalman/widely_linear_equalizer.h>

#include "blocks/block_support.h"
#include "blocks/radio_tags.h"
#include "widely_linear/equalizer.h"

#include <gnuradio/io_signature.h>

#include <mutex>

namespace gr::kalman {
namespace blocks {

class WidelyLinearEqualizer final : public widely_linear_equalizer
{
    using Equalizer = widely_linear::Equalizer;
    using Event = Equalizer::Event;
    using Index = core::Index;

public:
    WidelyLinearEqualizer(const Equalizer& equalizer, const std::string& training_tag)
        : gr::block("widely_linear_equalizer", gr::io_signature::make(1, 1, sizeof(gr_complex)),
                    gr::io_signature::make(1, 2, sizeof(float))),
          d_equalizer(equalizer),
          d_training_key(training_tag.empty() ? pmt::PMT_NIL : pmt::mp(training_tag))
    {
        set_relative_rate(1, d_sps);
        set_tag_propagation_policy(TPP_DONT);
        open_ports(*this);
        train_here_if_untagged();
    }

    int delay() const override { return d_delay; }

    void reset() override
    {
        const std::lock_guard lock(d_mutex);
        d_equalizer.mark(d_equalizer.samples(), Event::reset);
        if (!d_equalizer.settings().period) {
            train_here_if_untagged();
        }
    }

    void set_process_noise(double process_noise) override
    {
        const std::lock_guard lock(d_mutex);
        d_equalizer.set_process_noise(process_noise);
    }

    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        // A flowgraph that ran to its end starts afresh; one that was only paused goes on.
        if (std::exchange(d_input_ended, false)) {
            d_equalizer = Equalizer(d_equalizer.settings());
            d_written = 0;
            train_here_if_untagged();
        }
        return true;
    }

    void forecast(int /*noutput_items*/, gr_vector_int& required) override
    {
        // Asking for nothing is the only way to be called once the input has ended.
        required[0] = input_exhausted(*this, 0, 0) ? 0 : 1;
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& inputs,
                     gr_vector_void_star& outputs) override
    {
        const std::lock_guard lock(d_mutex);
        const Index count = std::min<Index>(available[0], static_cast<Index>(room) * d_sps);
        take_tags(count, static_cast<int>(outputs.size()));
        d_equalizer.feed(static_cast<const gr_complex*>(inputs[0]), count);
        if (count == 0 && input_exhausted(*this, 0, 0)) {
            d_input_ended = true;
            d_equalizer.finish();
        }
        consume_each(static_cast<int>(count));

        const Index due = d_input_ended ? d_delay + d_equalizer.symbols() + d_equalizer.ready()
                                        : d_equalizer.samples() / d_sps;
        const auto produced = static_cast<int>(std::min<Index>(due - d_written, room));
        for (int n = 0; n < produced; ++n, ++d_written) {
            const auto symbol = d_written < d_delay ? Equalizer::Symbol{} : d_equalizer.next();
            static_cast<float*>(outputs[0])[n] = symbol.value;
            if (outputs.size() > 1) {
                static_cast<float*>(outputs[1])[n] = symbol.variance;
            }
            if (symbol.event != Event::none || (d_written + 1) % status_interval == 0) {
                publish(nitems_written(0) + n, symbol.event);
            }
        }
        return d_input_ended && produced == 0 ? WORK_DONE : produced;
    }

private:
    static constexpr Index status_interval = 4096;

    void train_here_if_untagged()
    {
        if (pmt::is_null(d_training_key)) {
            d_equalizer.mark(d_equalizer.samples(), Event::training);
        }
    }

    void take_tags(Index count, int outputs)
    {
        const std::uint64_t first = nitems_read(0);
        get_tags_in_range(d_tags, 0, first, first + count);
        for (gr::tag_t& tag : d_tags) {
            const Index sample = d_equalizer.samples() + static_cast<Index>(tag.offset - first);
            const auto meaning = d_radio_tags.read(tag);
            if (pmt::is_symbol(tag.key) && pmt::eq(tag.key, d_training_key)) {
                d_equalizer.mark(sample, Event::training);
            } else if (meaning != RadioTags::Meaning::nothing) {
                d_equalizer.mark(sample,
                                 meaning == RadioTags::Meaning::gap ? Event::gap : Event::reset);
            }
            tag.offset = nitems_written(0) + (sample / d_sps + d_delay - d_written);
            for (int port = 0; port < outputs; ++port) {
                add_item_tag(port, tag);
            }
        }
    }

    void publish(std::uint64_t symbol, Event event)
    {
        constexpr std::array names = { "none", "lost", "training", "gap", "reset" };
        // The output is shrunk towards 0, so a variance of 1 is no signal at all.
        const double snr = 1 / std::clamp(d_equalizer.variance(), 1e-10, 0.999) - 1;
        message_port_pub(pmt::mp("status"),
                         dictionary({ { "symbol", pmt::from_uint64(symbol) },
                                      { "event", pmt::mp(names[static_cast<std::size_t>(event)]) },
                                      { "locked", pmt::from_bool(d_equalizer.locked()) },
                                      { "snr_db", pmt::from_double(10 * std::log10(snr)) },
                                      { "carrier_offset",
                                        pmt::from_double(d_equalizer.cycles_per_symbol()) } }));
    }

    std::mutex d_mutex;
    Equalizer d_equalizer;
    const int d_sps = d_equalizer.settings().sps;
    const int d_delay = d_equalizer.delay();
    const pmt::pmt_t d_training_key;
    Index d_written = 0;
    bool d_input_ended = false;
    RadioTags d_radio_tags;
    std::vector<gr::tag_t> d_tags;
};

} // namespace blocks

widely_linear_equalizer::sptr
widely_linear_equalizer::make(const widely_linear_equalizer_settings& settings,
                              const std::string& training_tag)
{
    return gnuradio::make_block_sptr<blocks::WidelyLinearEqualizer>(
        widely_linear::Equalizer(settings), training_tag);
}

} // namespace gr::kalman
