// SPDX-License-Identifier: GPL-3.0-or-later
// What every family's bindings use.
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>

namespace py = pybind11;

template <typename T>
using Samples = py::array_t<std::complex<T>, py::array::c_style | py::array::forcecast>;

using WithoutGil = py::call_guard<py::gil_scoped_release>;
