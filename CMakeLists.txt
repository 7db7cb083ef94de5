# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.25...3.31)
project(gr-kalman VERSION 0.1.0 LANGUAGES C CXX)

option(KALMAN_WERROR "Treat compiler warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

include(GNUInstallDirs)
include(cmake/Dependencies.cmake)

add_compile_options(-Wall -Wextra $<$<BOOL:${KALMAN_WERROR}>:-Werror>)

add_subdirectory(lib)
add_subdirectory(python)

install(DIRECTORY include/gnuradio TYPE INCLUDE)
install(DIRECTORY grc/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks)
install(DIRECTORY apps/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/kalman
        FILES_MATCHING PATTERN "*.grc")
