# SPDX-License-Identifier: GPL-3.0-or-later

# The kernels know nothing of GNU Radio.
add_library(kalman-kernels STATIC
  core/checks.cc
  core/resampler.cc
  doa/acquisition.cc
  doa/geometry.cc
  doa/likelihood.cc
  doa/motion.cc
  doa/plan.cc
  doa/qekf.cc
  doa/snapshots.cc
  doa/track_keeper.cc
  doa/tracker.cc
  fm/audio_stage.cc
  fm/carrier_counter.cc
  fm/dc_remover.cc
  fm/envelope_model.cc
  fm/frame_statistics.cc
  fm/level_fit.cc
  fm/level_tracker.cc
  fm/message_model.cc
  fm/monitor.cc
  fm/observer.cc
  fm/observer_tracker.cc
  fm/phase_measurement.cc
  fm/plan.cc
  fm/popov.cc
  fm/receiver.cc
  fm/separator.cc
  fm/smoother.cc
  fm/survivor_filter.cc
  fm/tuner.cc)
target_include_directories(kalman-kernels PUBLIC . ${PROJECT_SOURCE_DIR}/include)
target_link_libraries(kalman-kernels PUBLIC Eigen3::Eigen)
# Our matrices are so small that Eigen's packet code costs more than it saves.
target_compile_definitions(kalman-kernels PUBLIC EIGEN_DONT_VECTORIZE)
# Enough to vectorise, and unlike -ffast-math it leaves NaN checks and rounding alone.
target_compile_options(kalman-kernels PRIVATE
  -fopenmp-simd -fno-math-errno -fno-trapping-math
  $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
# GCC takes the unused capacity of Eigen's bounded matrices for uninitialised data.
target_compile_options(kalman-kernels PUBLIC $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)

add_library(gnuradio-kalman SHARED
  blocks/doa_qekf.cc
  blocks/doa_tracker.cc
  blocks/fm_receiver.cc
  blocks/fm_separator.cc
  blocks/fm_shell.cc)
target_include_directories(gnuradio-kalman PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_link_libraries(gnuradio-kalman PUBLIC gnuradio::gnuradio-runtime PRIVATE kalman-kernels)
# GNU Radio's headers take longer than the blocks, so read them once.
set_target_properties(gnuradio-kalman PROPERTIES
  UNITY_BUILD ON VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
install(TARGETS gnuradio-kalman)
