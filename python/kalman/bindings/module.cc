// SPDX-License-Identifier: GPL-3.0-or-later
#include <pybind11/pybind11.h>

void bind_doa(pybind11::module_& module);
void bind_downconverter(pybind11::module_& module);
void bind_fm(pybind11::module_& module);
void bind_fm_channels(pybind11::module_& module);
void bind_fm_survivors(pybind11::module_& module);
void bind_ofdm(pybind11::module_& module);
void bind_widely_linear(pybind11::module_& module);
void bind_multipath(pybind11::module_& module);

namespace {

/// The choice that KALMAN_VECTORISED makes on this processor; empty if this build has none.
const char* vector_instructions()
{
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
    if (__builtin_cpu_supports("x86-64-v4")) {
        return "AVX-512";
    }
    return __builtin_cpu_supports("x86-64-v3") ? "AVX2" : "SSE2";
#elif defined(__ARM_NEON)
    return "NEON";
#else
    return "";
#endif
}

} // namespace

PYBIND11_MODULE(_native, module)
{
    // Our blocks derive from types that these register.
    pybind11::module_::import("gnuradio.gr");
    pybind11::module_::import("gnuradio.digital");
    module.attr("__version__") = KALMAN_VERSION;
    module.attr("vector_instructions") = vector_instructions();
    bind_doa(module);
    bind_downconverter(module);
    bind_fm(module);
    bind_fm_channels(module);
    bind_fm_survivors(module);
    bind_ofdm(module);
    bind_widely_linear(module);
    bind_multipath(module);
}
