// SPDX-License-Identifier: GPL-3.0-or-later
// An equalizer for real symbols (BPSK, or GMSK with differential precoding) that cancels a
// real-valued interferer. Each training starts it afresh, and its own decisions lead it after.
// A symbol whose samples are not finite, all zero or absurdly large comes out as 0.
#pragma once

#include "core/stream_buffer.h"
#include "widely_linear/decision_directed_loop.h"

#include <gnuradio/kalman/widely_linear_settings.h>

#include <deque>

namespace gr::kalman::widely_linear {

using core::Index;

class Equalizer
{
public:
    enum class Event { none, lost, training, gap, reset };
    struct Symbol {
        float value = 0;
        float variance = 1;
        Event event = Event::none;
    };

    /// \throws std::invalid_argument naming the setting at fault
    explicit Equalizer(const widely_linear_equalizer_settings& settings);

    const widely_linear_equalizer_settings& settings() const { return d_settings; }
    void set_process_noise(double process_noise);

    /// Symbol k is ready once (k + 1 + delay) sps samples have come.
    int delay() const { return d_preview + (d_taps / 2 + d_settings.sps - 1) / d_settings.sps; }
    Index samples() const { return d_samples; }
    Index symbols() const { return d_symbol; }
    Index ready() const;

    /// Marks come in order, and no later than their sample. Training marks the centre of its
    /// first symbol; a gap or a reset ends the lock.
    void mark(Index sample, Event event);
    void feed(const std::complex<float>* samples, Index count);
    /// No more samples will come.
    void finish();
    Symbol next();

    bool locked() const { return d_locked; }
    double variance() const { return d_locked ? leader().monitor().variance() : 1; }
    double cycles_per_symbol() const { return d_locked ? leader().cycles_per_symbol() : 0; }

private:
    struct Mark {
        Index sample;
        Event event;
    };

    Event take_marks();
    const std::complex<float>* window(Index symbol) const;
    double training_scale();
    void train();
    void judge_race(Index symbols);
    const DecisionDirectedLoop& leader() const { return d_turning_leads ? d_turning : d_steady; }
    Symbol follow();

    widely_linear_equalizer_settings d_settings;
    int d_taps;
    int d_preview; // training symbols that are learnt before the first of them comes out
    DecisionDirectedLoop d_steady;
    DecisionDirectedLoop d_turning;
    core::StreamBuffer<std::complex<float>> d_buffer;
    std::deque<Mark> d_marks;
    std::vector<double> d_powers;
    Index d_samples = 0;
    Index d_symbol = 0;
    std::optional<Index> d_start; // the symbol where the last training began
    Index d_offset = 0;           // of that symbol's centre from its place on the grid, in samples
    bool d_racing = false;
    bool d_turning_leads = false;
    bool d_locked = false;
    bool d_finished = false;
};

} // namespace gr::kalman::widely_linear
