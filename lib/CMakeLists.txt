# SPDX-License-Identifier: GPL-3.0-or-later

# The kernels know nothing of GNU Radio.
add_library(kalman-kernels STATIC
  core/checks.cc
  core/resampler.cc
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
target_link_libraries(kalman-kernels PRIVATE Eigen3::Eigen)
# Enough to vectorise, and unlike -ffast-math it leaves NaN checks and rounding alone.
target_compile_options(kalman-kernels PRIVATE
  -fopenmp-simd -fno-math-errno -fno-trapping-math
  $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)

add_library(gnuradio-kalman SHARED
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
