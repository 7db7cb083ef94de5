# SPDX-License-Identifier: GPL-3.0-or-later
# Finds GNU Radio, the pybind11 that it was built with, and the other libraries.

# Left on, GNU Radio looks for Python again through a module that CMake 4 has removed.
set(ENABLE_PYTHON OFF)
# gr-digital does not name the components that it needs.
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fft filter analog digital)
# The kernels use only its headers: an aligned allocator and a quadrature rule.
find_package(Boost 1.70 REQUIRED CONFIG)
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

# pybind11 shares types only between modules that hold the same identifier.
function(kalman_check_pybind11)
  set(checked "${pybind11_DIR} ${pybind11_VERSION} ${KALMAN_GNURADIO_VERSION}")
  if(checked STREQUAL "${KALMAN_PYBIND11_CHECKED}")
    return()
  endif()
  set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
  set(probe ${PROJECT_BINARY_DIR}/CMakeFiles/pybind11-identifier.a)
  try_compile(compiled
    SOURCE_FROM_CONTENT identifier.cc
      "#include <pybind11/detail/internals.h>\nconst char* identifier = PYBIND11_INTERNALS_ID;\n"
    CMAKE_FLAGS "-DINCLUDE_DIRECTORIES=${pybind11_INCLUDE_DIR};${Python_INCLUDE_DIRS}"
    COPY_FILE ${probe} OUTPUT_VARIABLE log NO_CACHE)
  if(NOT compiled)
    message(FATAL_ERROR "The pybind11 in ${pybind11_DIR} does not compile:\n${log}")
  endif()
  set(pattern "__pybind11_internals_v[A-Za-z0-9_]+")
  file(STRINGS ${probe} ours REGEX ${pattern} LIMIT_COUNT 1)
  file(STRINGS ${KALMAN_GNURADIO_EXTENSION} theirs REGEX ${pattern} LIMIT_COUNT 1)
  string(REGEX MATCH ${pattern} ours "${ours}")
  string(REGEX MATCH ${pattern} theirs "${theirs}")
  if(ours AND theirs AND NOT ours STREQUAL theirs)
    message(FATAL_ERROR
      "pybind11 ${pybind11_VERSION} in ${pybind11_DIR}, with ${CMAKE_CXX_COMPILER}, does not "
      "match GNU Radio's, so the blocks could not be imported.\n"
      "  this build: ${ours}\n  GNU Radio:  ${theirs}\n"
      "Use the pybind11 and the compiler that built GNU Radio: on Debian, install pybind11-dev "
      "and g++, and configure a new build folder without pybind11_DIR or CXX.")
  endif()
  set(KALMAN_PYBIND11_CHECKED "${checked}" CACHE INTERNAL "")
endfunction()
kalman_check_pybind11()
