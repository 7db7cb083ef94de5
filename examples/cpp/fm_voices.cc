// SPDX-License-Identifier: GPL-3.0-or-later
// Writes each voice on one FM channel to its own file, as `gr-kalman fm` does.
#include <gnuradio/blocks/file_source.h>
#include <gnuradio/blocks/skiphead.h>
#include <gnuradio/blocks/wavfile_sink.h>
#include <gnuradio/kalman/fm_receiver.h>
#include <gnuradio/top_block.h>

#include <iostream>
#include <string>

namespace {

void write_voices(const char* path, double sample_rate, double offset_hz)
{
    gr::kalman::fm_settings settings;
    settings.sample_rate = sample_rate;
    settings.offset_hz = offset_hz;
    const auto receiver = gr::kalman::fm_receiver::make(settings);

    const auto graph = gr::make_top_block("fm_voices");
    graph->connect(gr::blocks::file_source::make(sizeof(gr_complex), path), 0, receiver, 0);
    for (const int voice : { 0, 1 }) {
        const auto on_time = gr::blocks::skiphead::make(sizeof(float), receiver->delay());
        const auto file =
            gr::blocks::wavfile_sink::make((std::to_string(voice + 1) + ".wav").c_str(), 1,
                                           static_cast<unsigned>(receiver->output_rate()),
                                           gr::blocks::FORMAT_WAV, gr::blocks::FORMAT_PCM_16);
        graph->connect(receiver, voice, on_time, 0);
        graph->connect(on_time, 0, file, 0);
    }
    graph->run();
}

} // namespace

int main(int count, char** words)
{
    if (count != 4) {
        std::cerr << "usage: fm_voices RECORDING.cf32 SAMPLE_RATE OFFSET_HZ\n";
        return 2;
    }
    try {
        write_voices(words[1], std::stod(words[2]), std::stod(words[3]));
    } catch (const std::exception& error) {
        std::cerr << "fm_voices: " << error.what() << '\n';
        return 1;
    }
    std::cout << "Wrote 1.wav and 2.wav\n";
}
