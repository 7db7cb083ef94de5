// SPDX-License-Identifier: GPL-3.0-or-later
#include <pybind11/pybind11.h>

void bind_doa(pybind11::module_& module);
void bind_fm(pybind11::module_& module);
void bind_ofdm(pybind11::module_& module);
void bind_widely_linear(pybind11::module_& module);
void bind_multipath(pybind11::module_& module);

PYBIND11_MODULE(_native, module)
{
    // Our blocks derive from types that these register.
    pybind11::module_::import("gnuradio.gr");
    pybind11::module_::import("gnuradio.digital");
    module.attr("__version__") = KALMAN_VERSION;
    bind_doa(module);
    bind_fm(module);
    bind_ofdm(module);
    bind_widely_linear(module);
    bind_multipath(module);
}
