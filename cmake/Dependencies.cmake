# SPDX-License-Identifier: GPL-3.0-or-later
# Finds GNU Radio, and the Python and pybind11 that it was built with.

function(kalman_has_gnuradio result candidate)
  execute_process(COMMAND "${candidate}" -c "from gnuradio import gr"
                  RESULT_VARIABLE failed OUTPUT_QUIET ERROR_QUIET)
  if(failed)
    set(${result} FALSE PARENT_SCOPE)
  endif()
endfunction()

# The first python3 on PATH is often pyenv's or conda's.
find_program(Python_EXECUTABLE python3 VALIDATOR kalman_has_gnuradio)
set(python_fits TRUE)
kalman_has_gnuradio(python_fits "${Python_EXECUTABLE}")
if(NOT python_fits)
  message(FATAL_ERROR
    "No Python that imports GNU Radio was found (Python_EXECUTABLE is ${Python_EXECUTABLE}). "
    "Install GNU Radio 3.10, or name its Python with -DPython_EXECUTABLE=/usr/bin/python3.")
endif()
find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)

# Left on, GNU Radio looks for Python again through a module that CMake 4 has removed.
set(ENABLE_PYTHON OFF)
# gr-digital does not name the components that it needs.
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fft filter analog digital)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(PkgConfig REQUIRED)
pkg_check_modules(KALMAN_FFTW REQUIRED IMPORTED_TARGET fftw3f)
find_library(KALMAN_FFTW_THREADS fftw3f_threads REQUIRED HINTS ${KALMAN_FFTW_LIBRARY_DIRS})

# Blocks bound with another pybind11 cannot see GNU Radio's types. Its own lies under the
# same prefix, so look there before anything on PATH or CMAKE_PREFIX_PATH.
get_target_property(gnuradio_includes gnuradio::gnuradio-runtime INTERFACE_INCLUDE_DIRECTORIES)
list(TRANSFORM gnuradio_includes APPEND "/.." OUTPUT_VARIABLE gnuradio_prefixes)
find_package(pybind11 CONFIG QUIET PATHS ${gnuradio_prefixes} NO_DEFAULT_PATH)
find_package(pybind11 CONFIG REQUIRED)
