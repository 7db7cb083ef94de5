# SPDX-License-Identifier: GPL-3.0-or-later
# A program that drives every kernel without GNU Radio. tools/kernels.sh builds and runs it.
cmake_minimum_required(VERSION 3.25...3.31)
project(drive-kernels LANGUAGES CXX)

set(KERNELS "" CACHE FILEPATH "A built libkalman-kernels.a; if empty, the kernels are compiled here")
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)
cmake_path(SET root NORMALIZE ${PROJECT_SOURCE_DIR}/../..)

find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_path(FFTW_INCLUDE fftw3.h REQUIRED)
# Boost's own CMake files belong to one processor, and a cross build would not find them.
find_path(BOOST_INCLUDE boost/align/aligned_allocator.hpp REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
if(NOT KERNELS)
  include(${root}/lib/kernel_sources.cmake)
  # Eigen takes longer than the kernels, so read it once per family.
  foreach(source IN LISTS kalman_kernel_sources)
    string(REGEX REPLACE "/.*" "" family ${source})
    list(APPEND kernels ${root}/lib/${source})
    set_source_files_properties(${root}/lib/${source} PROPERTIES UNITY_GROUP ${family})
  endforeach()
endif()
set_source_files_properties(${sources} PROPERTIES UNITY_GROUP driver)

add_executable(drive-kernels ${kernels} ${sources})
set_target_properties(drive-kernels PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
target_include_directories(drive-kernels PRIVATE
  ${root}/lib ${root}/include ${BOOST_INCLUDE} ${FFTW_INCLUDE})
target_link_libraries(drive-kernels PRIVATE ${KERNELS} Eigen3::Eigen fftw3f_threads fftw3f)
# These follow lib/CMakeLists.txt.
target_compile_definitions(drive-kernels PRIVATE EIGEN_DONT_VECTORIZE)
target_compile_options(drive-kernels PRIVATE
  -fopenmp-simd -fno-math-errno -fno-trapping-math -fcx-limited-range -Wno-psabi)
# So that a rig can start a private counter high.
target_compile_options(drive-kernels PRIVATE -fno-access-control)
