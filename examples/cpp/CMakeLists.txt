# SPDX-License-Identifier: GPL-3.0-or-later
# A project of its own, which uses the installed module.
cmake_minimum_required(VERSION 3.25...3.31)
project(fm_voices LANGUAGES CXX)

find_package(gnuradio-kalman REQUIRED)
add_executable(fm_voices fm_voices.cc)
target_link_libraries(fm_voices gnuradio::gnuradio-kalman gnuradio::gnuradio-blocks)
