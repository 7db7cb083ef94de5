// SPDX-License-Identifier: GPL-3.0-or-later
// Private: the Python package wraps all of this. _native.pyi states the types.
#include "common.h"
#include "multipath/paper/estimator.h"
#include "multipath/sounder.h"

#include <gnuradio/kalman/multipath_estimator.h>
#include <gnuradio/kalman/multipath_sounder.h>

using namespace gr::kalman;
using core::Index;

namespace {

template <typename T>
py::array_t<T> table(const std::vector<T>& values, Index columns)
{
    return py::array_t<T>({ static_cast<Index>(values.size()) / columns, columns }, values.data());
}

/// The sounder over chunks of an array.
class SoundingStream
{
public:
    SoundingStream(const multipath_sounder_settings& settings, bool profiles)
        : d_sounder(settings), d_with_profiles(profiles)
    {
    }

    /// Returns named columns for each path and period, and named rows for each period.
    py::tuple process(const Samples<float>& samples, bool last)
    {
        d_paths.clear();
        d_path_periods.clear();
        d_channels.clear();
        d_responses.clear();
        d_profiles.clear();
        const Index count = samples.size();
        {
            const py::gil_scoped_release release;
            for (Index done = 0; done < count;) {
                done += d_sounder.feed(samples.data() + done, count - done);
                if (d_sounder.waiting() == d_sounder.period()) {
                    end_period();
                }
            }
            if (last && d_sounder.waiting() > 0) {
                end_period();
            }
        }
        py::dict paths;
        paths["period"] = py::array_t<Index>(d_path_periods.size(), d_path_periods.data());
        paths["id"] = column(d_paths, &multipath::PathReport::id);
        paths["gain"] = column(d_paths, &multipath::PathReport::gain);
        for (const auto& [name, member] : multipath::path_fields) {
            paths[name] = column(d_paths, member);
        }
        py::dict periods;
        for (const auto& [name, member] : multipath::channel_fields) {
            periods[name] = column(d_channels, member);
        }
        periods["response"] = table(d_responses, d_sounder.response_length());
        if (d_with_profiles) {
            periods["profile"] = table(d_profiles, d_sounder.profile_length());
        }
        return py::make_tuple(paths, periods);
    }

    double profile_step() const { return d_sounder.profile_step(); }

private:
    template <typename Row, typename T>
    static py::array_t<T> column(const std::vector<Row>& rows, T Row::*member)
    {
        py::array_t<T> values(rows.size());
        std::transform(rows.begin(), rows.end(), values.mutable_data(), std::mem_fn(member));
        return values;
    }

    template <typename T>
    static T* extend(std::vector<T>& values, Index count)
    {
        values.resize(values.size() + count);
        return &*(values.end() - count);
    }

    void end_period()
    {
        d_sounder.end_period();
        d_paths.insert(d_paths.end(), d_sounder.paths().begin(), d_sounder.paths().end());
        d_path_periods.resize(d_paths.size(), d_period++);
        d_channels.push_back(d_sounder.channel());
        d_sounder.write_response(extend(d_responses, d_sounder.response_length()));
        if (d_with_profiles) {
            d_sounder.write_profile(extend(d_profiles, d_sounder.profile_length()));
        }
    }

    multipath::Sounder d_sounder;
    bool d_with_profiles;
    Index d_period = 0;
    std::vector<multipath::PathReport> d_paths;
    std::vector<Index> d_path_periods;
    std::vector<multipath::ChannelReport> d_channels;
    std::vector<std::complex<float>> d_responses;
    std::vector<float> d_profiles;
};

/// Returns a row per report and path, and the likelihood ratio of each report. There is one
/// after each whole interval if `each`, and one at the end if `last`.
py::tuple run_estimator(multipath::Estimator& estimator, const Samples<double>& samples,
                        Index first, bool each, bool last)
{
    std::vector<double> rows;
    std::vector<double> totals;
    const auto report = [&] {
        for (const auto& path : estimator.estimates()) {
            rows.insert(rows.end(), { path.gain.real(), path.gain.imag(), path.gain_variance,
                                      path.envelope, path.envelope_variance, path.phase,
                                      path.phase_variance, path.log_likelihood_ratio });
        }
        totals.push_back(estimator.log_likelihood_ratio());
    };
    const Index count = samples.size();
    {
        const py::gil_scoped_release release;
        for (Index n = 0; n < count; ++n) {
            estimator.step(samples.data()[n]);
            if (each && (first + n + 1) % estimator.interval() == 0) {
                report();
            }
        }
        if (last && (!each || (first + count) % estimator.interval() != 0)) {
            report();
        }
    }
    return py::make_tuple(table(rows, 8), table(totals, 1));
}

template <typename T>
std::vector<std::complex<T>> listed(const Samples<T>& samples)
{
    return { samples.data(), samples.data() + samples.size() };
}

} // namespace

void bind_multipath(py::module_& module)
{
    using Optional = std::optional<double>;
    using Doubles = std::vector<double>;
    py::class_<multipath_sounder_settings>(module, "MultipathSounderSettings")
        .def(py::init(
            [](const Samples<float>& reference, double sample_rate, double false_alarm_rate,
               double offset_hz, Optional max_offset_hz, int max_paths, double dynamic_range_db,
               std::optional<int> response_length, int average_periods) {
                return multipath_sounder_settings{ listed(reference), sample_rate,
                                                   false_alarm_rate,  offset_hz,
                                                   max_offset_hz,     max_paths,
                                                   dynamic_range_db,  response_length,
                                                   average_periods };
            }));
    py::class_<multipath_estimator_settings>(module, "MultipathEstimatorSettings")
        .def(py::init([](const Samples<double>& waveform, Doubles delays, Doubles path_power,
                         double noise_power, Optional carrier_hz, double sample_rate,
                         std::optional<int> period, std::string report, std::string phase) {
            return multipath_estimator_settings{ listed(waveform), delays,     path_power,
                                                 noise_power,      carrier_hz, sample_rate,
                                                 period,           report,     phase };
        }));

    py::class_<SoundingStream>(module, "MultipathStream")
        .def(py::init<const multipath_sounder_settings&, bool>())
        .def("process", &SoundingStream::process)
        .def("profile_step", &SoundingStream::profile_step);
    py::class_<multipath::Estimator>(module, "MultipathEstimatorKernel")
        .def(py::init<const multipath_estimator_settings&>())
        .def("run", &run_estimator);

    py::class_<multipath_sounder, gr::block, gr::basic_block, std::shared_ptr<multipath_sounder>>(
        module, "MultipathSounder")
        .def(py::init(&multipath_sounder::make))
        .def("output_rate", &multipath_sounder::output_rate, "Periods per second.")
        .def("delay", &multipath_sounder::delay, "0: no output is shifted.")
        .def("reset", &multipath_sounder::reset, WithoutGil(), "End every path.")
        .def("set_false_alarm_rate", &multipath_sounder::set_false_alarm_rate,
             py::arg("false_alarm_rate"), WithoutGil(),
             "Set the share of periods in which noise may give a path.");

    py::class_<multipath_estimator, gr::block, gr::basic_block,
               std::shared_ptr<multipath_estimator>>(module, "MultipathEstimator")
        .def(py::init(&multipath_estimator::make))
        .def("delay", &multipath_estimator::delay, "0: no output is shifted.")
        .def("reset", &multipath_estimator::reset, WithoutGil(),
             "Return to the prior. Delays count from the next sample.")
        .def("set_noise_power", &multipath_estimator::set_noise_power, py::arg("noise_power"),
             WithoutGil(), "Set the noise power per sample.");
}
