# SPDX-License-Identifier: GPL-3.0-or-later

# The kernels know nothing of GNU Radio.
include(kernel_sources.cmake)
add_library(kalman-kernels STATIC ${kalman_kernel_sources})
target_include_directories(kalman-kernels PUBLIC . ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(kalman-kernels PUBLIC Boost::headers Eigen3::Eigen
  PRIVATE ${KALMAN_FFTW_THREADS} PkgConfig::KALMAN_FFTW)
# Our matrices are so small that Eigen's packet code costs more than it saves.
target_compile_definitions(kalman-kernels PUBLIC EIGEN_DONT_VECTORIZE)
# Enough to vectorise, and unlike -ffast-math it leaves NaN checks and rounding alone.
target_compile_options(kalman-kernels PRIVATE
  -fopenmp-simd -fno-math-errno -fno-trapping-math
  $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
target_compile_options(kalman-kernels INTERFACE -fopenmp-simd)
# GCC exports the dispatchers of target_clones whatever their visibility.
target_link_options(kalman-kernels INTERFACE LINKER:--exclude-libs,libkalman-kernels.a)
# GCC takes the unused capacity of Eigen's bounded matrices for uninitialised data.
target_compile_options(kalman-kernels PUBLIC $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)

set(blocks
  blocks/doa_qekf.cc
  blocks/doa_tracker.cc
  blocks/fm_block_base.cc
  blocks/fm_receiver.cc
  blocks/fm_separator.cc
  blocks/multipath_block_base.cc
  blocks/multipath_estimator.cc
  blocks/multipath_sounder.cc
  blocks/ofdm_ar_estimator.cc
  blocks/ofdm_equalizer_kalman.cc
  blocks/ofdm_estimator.cc
  blocks/ofdm_null_steering.cc
  blocks/widely_linear_balancer.cc
  blocks/widely_linear_equalizer.cc
  blocks/widely_linear_filter.cc
)
add_library(gnuradio-kalman SHARED ${blocks})
target_include_directories(gnuradio-kalman PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_compile_features(gnuradio-kalman INTERFACE cxx_std_17)
target_link_libraries(gnuradio-kalman
  PUBLIC gnuradio::gnuradio-runtime gnuradio::gnuradio-digital PRIVATE kalman-kernels)
# GNU Radio's headers take longer than the blocks, so read them once per family,
# which is the first word of a block's name.
foreach(block IN LISTS blocks)
  string(REGEX REPLACE "^blocks/([a-z]+).*" "\\1" family ${block})
  set_source_files_properties(${block} PROPERTIES UNITY_GROUP ${family})
endforeach()
set_target_properties(gnuradio-kalman PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
# Versions need symbolic links, which a wheel cannot hold.
if(NOT SKBUILD)
  set_target_properties(gnuradio-kalman PROPERTIES
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
endif()
