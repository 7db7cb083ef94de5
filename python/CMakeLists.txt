# SPDX-License-Identifier: GPL-3.0-or-later

file(GLOB bindings CONFIGURE_DEPENDS kalman/bindings/*.cc)
pybind11_add_module(_native NO_EXTRAS ${bindings})
target_link_libraries(_native PRIVATE gnuradio-kalman kalman-kernels)
target_compile_definitions(_native PRIVATE KALMAN_VERSION="${PROJECT_VERSION}")
# Nothing in the bindings is hot, and -O3 doubles their compile time.
target_compile_options(_native PRIVATE -O1)

# The build folder holds the package as links, so that it runs from there and follows edits.
# It must not hold gnuradio/__init__.py, which would hide GNU Radio.
set(staged ${PROJECT_BINARY_DIR}/site/gnuradio/kalman)
file(MAKE_DIRECTORY ${staged})
file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}/kalman kalman/*)
list(REMOVE_ITEM entries bindings __pycache__)
foreach(entry IN LISTS entries)
  file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/kalman/${entry} ${staged}/${entry} SYMBOLIC)
endforeach()

if(NOT KALMAN_PYTHON_DIR)
  execute_process(
    COMMAND ${Python_EXECUTABLE} ${PROJECT_SOURCE_DIR}/cmake/site_directory.py ${CMAKE_INSTALL_PREFIX}
    OUTPUT_VARIABLE KALMAN_PYTHON_DIR OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
endif()
set(installed ${KALMAN_PYTHON_DIR}/gnuradio/kalman)
cmake_path(ABSOLUTE_PATH installed BASE_DIRECTORY ${CMAKE_INSTALL_PREFIX} OUTPUT_VARIABLE installed_full)

# Relative paths: the module finds its library without ldconfig, and the command its module.
file(RELATIVE_PATH to_library ${installed_full} ${CMAKE_INSTALL_FULL_LIBDIR})
file(RELATIVE_PATH KALMAN_SITE_FROM_BIN ${CMAKE_INSTALL_FULL_BINDIR} ${installed_full}/../..)
set_target_properties(_native PROPERTIES
  LIBRARY_OUTPUT_DIRECTORY ${staged} INSTALL_RPATH "$ORIGIN/${to_library}")
configure_file(gr-kalman.in gr-kalman @ONLY)
file(WRITE ${PROJECT_BINARY_DIR}/python-path "${Python_EXECUTABLE}\n")

install(TARGETS _native DESTINATION ${installed})
install(DIRECTORY kalman/ DESTINATION ${installed}
        PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/gr-kalman TYPE BIN)
