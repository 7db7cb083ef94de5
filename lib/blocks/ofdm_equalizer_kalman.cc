// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/kalman/ofdm_equalizer_kalman.h>

#include "blocks/ofdm_frames.h"

#include <mutex>

namespace gr::kalman {
namespace blocks {

class OfdmEqualizer final : public ofdm_equalizer_kalman
{
public:
    explicit OfdmEqualizer(const ofdm_settings& settings)
        : ofdm_equalizer_kalman(settings.fft_len), d_tracker(settings)
    {
    }

    void reset() override {}

    void forget() override
    {
        const std::lock_guard lock(d_mutex);
        d_tracker.forget();
    }

    void equalize(gr_complex* frame, int symbols, const std::vector<gr_complex>& taps,
                  const std::vector<gr::tag_t>& tags) override
    {
        const std::lock_guard lock(d_mutex);
        // Without a tag, the frame equalizer hands back our own last state.
        const bool has_taps =
            taps.size() == static_cast<std::size_t>(d_fft_len) && taps != d_tracker.last_channel();
        heed_radio(tags, d_radio_tags, d_tracker);
        d_tracker.process(frame, std::max(symbols, 0), has_taps ? taps.data() : nullptr, { frame });
    }

    void get_channel_state(std::vector<gr_complex>& taps) override
    {
        const std::lock_guard lock(d_mutex);
        taps = d_tracker.last_channel();
    }

private:
    std::mutex d_mutex;
    ofdm::Tracker d_tracker;
    RadioTags d_radio_tags;
};

} // namespace blocks

ofdm_equalizer_kalman::sptr ofdm_equalizer_kalman::make(const ofdm_settings& settings)
{
    return std::make_shared<blocks::OfdmEqualizer>(settings);
}

} // namespace gr::kalman
