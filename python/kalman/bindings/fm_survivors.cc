// SPDX-License-Identifier: GPL-3.0-or-later
// Private: the survivor filter alone, so that tests can hold it against a plain version.
#include "common.h"
#include "fm/smoother/smoother.h"

using namespace gr::kalman;
using core::Index;

namespace {

using Measurements = py::array_t<fm::PhaseMeasurement, py::array::c_style>;

int checked_slot(int slot)
{
    if (slot < 0 || slot >= fm::max_transmitters) {
        throw py::value_error("slot must be 0 or 1");
    }
    return slot;
}

Measurements measure_phases(const Samples<float>& iq,
                            const std::vector<fm::PerSlot<float>>& amplitudes, float noise_variance)
{
    const Index count = iq.size();
    if (count % fm::measurement_batch != 0 || count != static_cast<Index>(amplitudes.size())) {
        throw py::value_error("iq and amplitudes must hold the same whole number of batches");
    }
    std::vector<fm::Sample> samples(count);
    std::vector<fm::Levels> levels(count);
    for (Index n = 0; n < count; ++n) {
        samples[n].iq = iq.data()[n];
        levels[n].amplitude = amplitudes[n];
        levels[n].noise_variance = noise_variance;
    }
    Measurements result(count);
    for (Index n = 0; n < count; n += fm::measurement_batch) {
        fm::measure_phases(&samples[n], &levels[n], result.mutable_data(n));
    }
    return result;
}

py::array_t<fm::SurvivorRecord> run(fm::SurvivorFilter& filter, const Measurements& measurements)
{
    const Index count = measurements.size();
    for (Index n = 0; n < count; ++n) {
        checked_slot(measurements.data()[n].stronger);
    }
    // NumPy does not align its arrays as the records need.
    std::vector<fm::SurvivorRecord> records(count);
    filter.run(measurements.data(), count, records.data());
    return py::array_t<fm::SurvivorRecord>(count, records.data());
}

} // namespace

void bind_fm_survivors(py::module_& module)
{
    PYBIND11_NUMPY_DTYPE(fm::PhaseMeasurement, angle, spread, variance, covariance, present,
                         stronger, missing, after_break);
    PYBIND11_NUMPY_DTYPE(fm::SurvivorRecord, lagged_phase, parent, lagged_step_variance, offset);

    py::class_<fm::SurvivorTuning>(module, "FmSurvivorTuning")
        .def_readonly("offset_walk_variance", &fm::SurvivorTuning::offset_walk_variance)
        .def_readonly("first_offset_variance", &fm::SurvivorTuning::first_offset_variance)
        .def_readonly("adaptation_rate", &fm::SurvivorTuning::adaptation_rate)
        .def_readonly("least_factor", &fm::SurvivorTuning::least_factor)
        .def_readonly("most_factor", &fm::SurvivorTuning::most_factor);

    py::class_<fm::SurvivorFilter>(module, "FmSurvivorFilter")
        .def(py::init<const fm::SurvivorTuning&>())
        .def("set_model",
             [](fm::SurvivorFilter& filter, int slot,
                const std::array<double, fm::message_order>& weights, double noise_variance) {
                 filter.set_model(checked_slot(slot), { weights, noise_variance });
             })
        .def("expect_offset",
             [](fm::SurvivorFilter& filter, int slot, float offset) {
                 filter.expect_offset(checked_slot(slot), offset);
             })
        .def("run", &run);

    module.def("fm_measure_phases", &measure_phases);
    module.def("fm_last_pass_tuning", [](const fm::Plan& plan) {
        return plan.fast ? fm::first_pass_tuning(plan) : fm::second_pass_tuning(plan);
    });
}
