// SPDX-License-Identifier: GPL-3.0-or-later
// A SoapySDR device with no hardware behind it. emulator.py builds it and explains its settings.
#include "front_end.h"

#include <SoapySDR/Device.hpp>
#include <SoapySDR/Registry.hpp>
#include <SoapySDR/Version.h>

#include <chrono>
#include <condition_variable>
#include <fstream>
#include <mutex>
#include <sstream>
#include <thread>

namespace emulated {
namespace {

using Clock = std::chrono::steady_clock;
using Lock = std::unique_lock<std::mutex>;
using Names = std::vector<std::string>;
using SoapySDR::Kwargs;
using SoapySDR::Range;
using SoapySDR::RangeList;

constexpr size_t packet = 4096;
constexpr size_t most_channels = 5;

struct Stream {
    int direction;
    std::vector<size_t> channels;
    bool active = false;
    bool ended = false;
    Clock::time_point start = {};
    uint64_t count = 0;
};

struct Tuning {
    double rate = 1e6;
    std::vector<double> frequency_hz = std::vector<double>(most_channels, 100e6);
    std::vector<double> gain_db = std::vector<double>(most_channels, 0);
    std::string antenna = "RX2";
};

/// The one radio of this process, however many times the drivers open it.
struct Board {
    std::mutex mutex;
    std::condition_variable changed;
    Tuning tuning[2];
    Stream* streams[2] = {};
    std::vector<Sample> cable = std::vector<Sample>(Interpolator::taps / 2 - 1);
} board;

/// Each channel of the air file, with its start repeated so that a read can cross the loop.
std::vector<std::vector<Sample>> read_air()
{
    const size_t channels = std::max(1.0, setting("AIR_CHANNELS"));
    std::vector<Sample> all(channels);
    if (const std::string path = text_setting("AIR"); !path.empty()) {
        std::ifstream file(path, std::ios::binary | std::ios::ate);
        if (!file || size_t(file.tellg()) < channels * sizeof(Sample)) {
            throw std::runtime_error("the air file " + path + " is missing or empty");
        }
        all.resize(file.tellg() / sizeof(Sample));
        file.seekg(0).read(reinterpret_cast<char*>(all.data()), all.size() * sizeof(Sample));
    }
    const size_t length = all.size() / channels;
    const size_t lead = (length - 1) * (Interpolator::taps / 2 - 1); // negative, modulo length
    std::vector<std::vector<Sample>> air(channels);
    for (size_t channel = 0; channel < channels; ++channel) {
        for (size_t k = 0; k < length + Interpolator::taps; ++k) {
            air[channel].push_back(all[(k + lead) % length * channels + channel]);
        }
    }
    return air;
}

class Radio : public SoapySDR::Device
{
public:
    Radio()
    {
        for (unsigned channel = 0; channel < most_channels; ++channel) {
            d_front_ends.emplace_back(channel);
        }
        std::istringstream times(text_setting("OVERFLOWS_S"));
        for (double time_s; times >> time_s;) {
            d_overflows_s.insert(d_overflows_s.begin(), time_s);
        }
    }

    std::string getDriverKey() const override { return "kalman_emulated"; }
    std::string getHardwareKey() const override { return "emulated"; }
    size_t getNumChannels(int) const override { return d_channels; }
    bool getFullDuplex(int, size_t) const override { return true; }

    Names listAntennas(int, size_t) const override { return { "RX2", "TX/RX", "RX", "TX" }; }
    void setAntenna(int way, size_t, const std::string& name) override
    {
        board.tuning[way].antenna = name;
    }
    std::string getAntenna(int way, size_t) const override { return board.tuning[way].antenna; }

    bool hasGainMode(int, size_t) const override { return true; }
    void setGainMode(int way, size_t channel, bool automatic) override
    {
        if (way == SOAPY_SDR_RX) {
            log(way, channel, "agc", automatic);
        }
    }
    bool hasFrequencyCorrection(int, size_t) const override { return true; }
    void setFrequencyCorrection(int, size_t, double ppm) override { d_correction_ppm = ppm; }
    double getFrequencyCorrection(int, size_t) const override { return d_correction_ppm; }

    Names listGains(int, size_t) const override { return { "TUNER" }; }
    Range getGainRange(int, size_t, const std::string&) const override
    {
        return { 0, setting("MOST_GAIN_DB") };
    }
    void setGain(int way, size_t channel, const std::string&, double gain_db) override
    {
        const Lock lock(board.mutex);
        board.tuning[way].gain_db.at(channel) = gain_db;
        log(way, channel, "gain", gain_db);
    }
    double getGain(int way, size_t channel, const std::string&) const override
    {
        return board.tuning[way].gain_db.at(channel);
    }

    Names listFrequencies(int, size_t) const override { return { "RF" }; }
    RangeList getFrequencyRange(int, size_t, const std::string& stage) const override
    {
        return { stage == "RF" ? Range(24e6, 6e9) : Range(0, 0) };
    }
    void setFrequency(int way, size_t channel, const std::string& stage, double frequency_hz,
                      const Kwargs&) override
    {
        if (stage != "RF") {
            return;
        }
        const Lock lock(board.mutex);
        frequency_hz = std::clamp(frequency_hz, 24e6, 6e9);
        board.tuning[way].frequency_hz.at(channel) = frequency_hz;
        if (way == SOAPY_SDR_RX) {
            d_front_ends[channel].lock(frequency_hz);
        }
        log(way, channel, "frequency", frequency_hz);
    }
    double getFrequency(int way, size_t channel, const std::string& stage) const override
    {
        return stage == "RF" ? board.tuning[way].frequency_hz.at(channel) : 0;
    }

    RangeList getSampleRateRange(int, size_t) const override
    {
        RangeList rates;
        std::istringstream listed(text_setting("RATES"));
        for (double rate; listed >> rate;) {
            rates.emplace_back(rate, rate);
        }
        return rates.empty() ? RangeList{ Range(48e3, 20e6) } : rates;
    }
    void setSampleRate(int way, size_t channel, double rate) override
    {
        const Lock lock(board.mutex);
        board.tuning[way].rate = std::clamp(rate, 48e3, 20e6);
        log(way, channel, "rate", rate);
    }
    double getSampleRate(int way, size_t) const override { return board.tuning[way].rate; }
    RangeList getBandwidthRange(int, size_t) const override { return { Range(0, 56e6) }; }

    Names listClockSources() const override { return { "internal", "external" }; }
    Names listTimeSources() const override { return { "internal", "external" }; }
    bool hasHardwareTime(const std::string&) const override { return true; }
    /// The USRP block waits for the time of the last pulse to change.
    long long getHardwareTime(const std::string& what) const override
    {
        const long long ns = std::chrono::nanoseconds(Clock::now() - d_opened).count();
        return what == "PPS" ? ns - ns % 1000000000 : ns;
    }

    Names getStreamFormats(int, size_t) const override { return { "CF32" }; }
    size_t getStreamMTU(SoapySDR::Stream*) const override { return packet; }

    SoapySDR::Stream* setupStream(int way, const std::string& format,
                                  const std::vector<size_t>& channels, const Kwargs&) override
    {
        if (format != "CF32") {
            throw std::runtime_error("the emulated radio streams CF32, not " + format);
        }
        if (setting("REFUSES_STREAMS") != 0) {
            throw std::runtime_error("the emulated radio refuses this stream");
        }
        const Lock lock(board.mutex);
        const Stream* other = board.streams[way == SOAPY_SDR_RX ? SOAPY_SDR_TX : SOAPY_SDR_RX];
        if (d_channels == 2 && other && other->channels.size() + channels.size() == 3) {
            throw std::runtime_error("like a B210, it cannot stream two one way and one the other");
        }
        board.streams[way] =
            new Stream{ way, channels.empty() ? std::vector<size_t>(1) : channels };
        return reinterpret_cast<SoapySDR::Stream*>(board.streams[way]);
    }

    void closeStream(SoapySDR::Stream* handle) override
    {
        const Lock lock(board.mutex);
        Stream* stream = &of(handle);
        if (board.streams[stream->direction] == stream) {
            board.streams[stream->direction] = nullptr;
        }
        delete stream;
    }

    int activateStream(SoapySDR::Stream* handle, int, long long, size_t) override
    {
        const Lock lock(board.mutex);
        Stream& stream = of(handle);
        stream = { stream.direction, stream.channels, true, false, Clock::now() };
        if (stream.direction == SOAPY_SDR_RX && d_air_hz == 0) {
            d_air_hz = board.tuning[SOAPY_SDR_RX].frequency_hz[0];
        }
        return 0;
    }

    int deactivateStream(SoapySDR::Stream* handle, int, long long) override
    {
        const Lock lock(board.mutex);
        of(handle).active = false;
        of(handle).ended = of(handle).count > 0;
        return 0;
    }

    int readStream(SoapySDR::Stream* handle, void* const* buffers, size_t count, int& flags,
                   long long& time_ns, long timeout_us) override
    {
        Stream& stream = of(handle);
        pace(stream);
        Lock lock(board.mutex);
        const double rate = board.tuning[SOAPY_SDR_RX].rate;
        const auto until = [&](double time_s) { return std::llround(time_s * rate) - d_time; };
        count = std::min(count, packet);
        if (d_unplug_s > 0) {
            count = std::clamp<long long>(until(d_unplug_s), 0, count);
        }
        const bool overflow = !d_overflows_s.empty() && until(d_overflows_s.back()) <= 0;
        if (!overflow && !d_overflows_s.empty()) {
            count = std::min<size_t>(count, until(d_overflows_s.back()));
        }
        // Waiting for the transmitter, as no real radio would, keeps slow machines out of results.
        const auto ready = [&] { return stream.active && count > 0 && !cable_lacks(count); };
        if (!board.changed.wait_for(lock, std::chrono::microseconds(timeout_us), ready)) {
            return SOAPY_SDR_TIMEOUT;
        }
        if (overflow) {
            d_overflows_s.pop_back();
            d_position += double(d_lost);
            d_time += d_lost;
            return SOAPY_SDR_OVERFLOW;
        }
        flags = SOAPY_SDR_HAS_TIME;
        time_ns = std::llround(d_time * 1e9 / rate);
        receive(stream, buffers, count);
        board.changed.notify_all();
        return int(count);
    }

    int writeStream(SoapySDR::Stream* handle, const void* const* buffers, size_t count, int&,
                    long long, long timeout_us) override
    {
        Stream& stream = of(handle);
        pace(stream);
        Lock lock(board.mutex);
        count = std::min(count, packet);
        const auto heard = [&] {
            return d_cabled && board.streams[SOAPY_SDR_RX] && !board.streams[SOAPY_SDR_RX]->ended;
        };
        const auto room = [&] { return !heard() || board.cable.size() < 8 * packet + d_lost; };
        if (!board.changed.wait_for(lock, std::chrono::microseconds(timeout_us), room)) {
            return SOAPY_SDR_TIMEOUT;
        }
        const auto* const* channels = reinterpret_cast<const Sample* const*>(buffers);
        if (heard()) {
            board.cable.insert(board.cable.end(), channels[0], channels[0] + count);
        }
        if (const std::string path = text_setting("TRANSMITTED"); !path.empty()) {
            std::ofstream file(path, std::ios::binary | std::ios::app);
            for (size_t k = 0; k < count; ++k) {
                for (size_t port = 0; port < stream.channels.size(); ++port) {
                    file.write(reinterpret_cast<const char*>(channels[port] + k), sizeof(Sample));
                }
            }
        }
        stream.count += count;
        board.changed.notify_all();
        return int(count);
    }

    int readStreamStatus(SoapySDR::Stream*, size_t&, int&, long long&, long timeout_us) override
    {
        std::this_thread::sleep_for(std::chrono::microseconds(timeout_us));
        return SOAPY_SDR_TIMEOUT;
    }

private:
    static Stream& of(SoapySDR::Stream* handle) { return *reinterpret_cast<Stream*>(handle); }

    static void log(int way, size_t channel, const char* name, double value)
    {
        if (const std::string path = text_setting("LOG"); !path.empty()) {
            std::ofstream(path, std::ios::app) << (way == SOAPY_SDR_RX ? "rx " : "tx ") << channel
                                               << ' ' << name << ' ' << std::fixed << value << '\n';
        }
    }

    void pace(const Stream& stream) const
    {
        if (d_paced && stream.active) {
            const double due_s = stream.count / board.tuning[stream.direction].rate;
            std::this_thread::sleep_until(stream.start + std::chrono::duration<double>(due_s));
        }
    }

    double clock_error() const { return (d_clock_ppm - d_correction_ppm) * 1e-6; }

    size_t cable_needed(size_t count) const
    {
        return size_t(d_position + count / (1 + clock_error())) + Interpolator::taps + 1;
    }

    bool cable_lacks(size_t count) const
    {
        const Stream* sender = board.streams[SOAPY_SDR_TX];
        return d_cabled && sender && !sender->ended && board.cable.size() < cable_needed(count);
    }

    void receive(Stream& stream, void* const* buffers, size_t count)
    {
        const Tuning& tuning = board.tuning[SOAPY_SDR_RX];
        const double centre_hz = d_cabled ? board.tuning[SOAPY_SDR_TX].frequency_hz[0] : d_air_hz;
        const double step = 1 / (1 + clock_error());
        if (d_cabled) {
            board.cable.resize(std::max(board.cable.size(), cable_needed(count)));
        }
        const size_t length = (d_cabled ? board.cable : d_air[0]).size() - Interpolator::taps;
        for (size_t port = 0; port < stream.channels.size(); ++port) {
            const size_t channel = stream.channels[port];
            const auto& signal = d_cabled ? board.cable : d_air[channel % d_air.size()];
            const double offset_hz = centre_hz - tuning.frequency_hz[channel] * (1 + clock_error());
            const double turns = offset_hz / tuning.rate;
            const std::complex<double> spin = std::polar(1.0, 2 * M_PI * turns);
            // From the sample count, so that channels tuned alike stay coherent.
            std::complex<double> mixer =
                std::polar(std::abs(turns) < 0.5 ? 1.0 : 0.0, 2 * M_PI * turns * d_time);
            for (size_t k = 0; k < count; ++k, mixer *= spin) {
                const double position = d_position + k * step;
                const size_t whole = size_t(position);
                const Sample x = d_interpolator.at(&signal[whole % length], position - whole);
                static_cast<Sample*>(buffers[port])[k] =
                    d_front_ends[channel].convert(x * Sample(mixer));
            }
        }
        d_position += count * step;
        if (d_cabled) {
            board.cable.erase(board.cable.begin(), board.cable.begin() + size_t(d_position));
            d_position -= std::floor(d_position);
        }
        d_time += count;
        stream.count += count;
    }

    const size_t d_channels = std::clamp<size_t>(setting("CHANNELS"), 1, most_channels);
    const bool d_cabled = setting("CABLE") != 0;
    const bool d_paced = setting("PACED") != 0;
    const double d_clock_ppm = setting("CLOCK_PPM");
    const double d_unplug_s = setting("UNPLUG_S");
    const size_t d_lost = setting("LOST_SAMPLES");
    const Clock::time_point d_opened = Clock::now();
    const std::vector<std::vector<Sample>> d_air = read_air();
    const Interpolator d_interpolator;
    double d_air_hz = setting("AIR_HZ");
    double d_correction_ppm = 0;
    double d_position = 0;             // in the air file or the cable
    long long d_time = 0;              // in received samples, the lost ones included
    std::vector<double> d_overflows_s; // the next one last
    std::vector<FrontEnd> d_front_ends;
};

SoapySDR::KwargsList find(const Kwargs&)
{
    return SoapySDR::KwargsList(setting("CHANNELS") > 0, { { "label", "Emulated radio" } });
}

/// Found only by name, so that a search for any radio finds one and not two.
SoapySDR::KwargsList find_rtlsdr(const Kwargs& wanted)
{
    return wanted.count("driver") ? find(wanted) : SoapySDR::KwargsList();
}

SoapySDR::Device* make(const Kwargs& wanted)
{
    if (find(wanted).empty()) {
        throw std::runtime_error("the emulated radio is unplugged");
    }
    return new Radio;
}

const SoapySDR::Registry own_name("kalman_emulated", find, make, SOAPY_SDR_ABI_VERSION);
const SoapySDR::Registry as_rtlsdr("rtlsdr", find_rtlsdr, make, SOAPY_SDR_ABI_VERSION);

} // namespace
} // namespace emulated
