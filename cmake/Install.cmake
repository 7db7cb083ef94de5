# SPDX-License-Identifier: GPL-3.0-or-later
# What goes where, in a wheel or under a prefix. Every path between the parts is relative, so
# the module finds its library without ldconfig, and the command its module.

set(made ${PROJECT_BINARY_DIR}/to-install)

if(SKBUILD)
  set(package gnuradio/kalman)
  set(share ${SKBUILD_DATA_DIR}/share)
  set(KALMAN_SHARE_FROM_PACKAGE "") # only pip knows
  set_target_properties(_native PROPERTIES INSTALL_RPATH $ORIGIN)
  install(TARGETS gnuradio-kalman DESTINATION ${package})

  # pip writes the command, and this is the module that it calls.
  set(KALMAN_SITE_FROM_BIN .)
  configure_file(python/gr-kalman.in ${made}/_gr_kalman.py @ONLY NO_SOURCE_PERMISSIONS)
  install(FILES ${made}/_gr_kalman.py DESTINATION .)
else()
  # The folder for Python packages depends on the prefix, which --prefix and CPack give only
  # when installing. Its depth does not, so the relative paths can be worked out now.
  set(KALMAN_PYTHON_DIR "" CACHE STRING "Where to install the Python package; empty asks Python")
  configure_file(cmake/PythonDirectory.cmake.in ${made}/PythonDirectory.cmake @ONLY)
  include(${made}/PythonDirectory.cmake)
  install(SCRIPT ${made}/PythonDirectory.cmake)
  if(KALMAN_PYTHON_DIR)
    set(package ${KALMAN_PYTHON_DIR}/gnuradio/kalman)
  else()
    set(package "\${kalman_site}/gnuradio/kalman")
  endif()
  set(share ${CMAKE_INSTALL_DATADIR})
  set(package_full ${kalman_site_full}/gnuradio/kalman)
  file(RELATIVE_PATH KALMAN_SHARE_FROM_PACKAGE ${package_full} ${CMAKE_INSTALL_FULL_DATADIR})
  file(RELATIVE_PATH to_library ${package_full} ${CMAKE_INSTALL_FULL_LIBDIR})
  set_target_properties(_native PROPERTIES INSTALL_RPATH "$ORIGIN/${to_library}")
  install(PROGRAMS ${made}/gr-kalman TYPE BIN)

  include(CMakePackageConfigHelpers)
  set(for_cmake ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-kalman)
  write_basic_package_version_file(${made}/gnuradio-kalmanConfigVersion.cmake
                                   COMPATIBILITY SameMajorVersion)
  install(TARGETS gnuradio-kalman EXPORT gnuradio-kalmanTargets
          INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
  install(EXPORT gnuradio-kalmanTargets NAMESPACE gnuradio:: DESTINATION ${for_cmake})
  install(FILES cmake/gnuradio-kalmanConfig.cmake ${made}/gnuradio-kalmanConfigVersion.cmake
          DESTINATION ${for_cmake})
  install(DIRECTORY include/gnuradio TYPE INCLUDE)
  install(FILES CHANGELOG.md LICENSE README.md TYPE DOC)
  install(DIRECTORY docs examples TYPE DOC PATTERN __pycache__ EXCLUDE)

  add_custom_target(uninstall
    ${CMAKE_COMMAND} -DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt
    -P ${CMAKE_CURRENT_LIST_DIR}/Uninstall.cmake VERBATIM)
endif()

configure_file(python/build.json.in ${made}/_build.json @ONLY)
install(FILES ${made}/_build.json DESTINATION ${package})
install(TARGETS _native DESTINATION ${package})
install(DIRECTORY python/kalman/ DESTINATION ${package}
        PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
install(DIRECTORY grc/ DESTINATION ${share}/gnuradio/grc/blocks FILES_MATCHING PATTERN "*.yml")
install(DIRECTORY apps/ DESTINATION ${share}/gnuradio/examples/kalman
        FILES_MATCHING PATTERN "*.grc" PATTERN __pycache__ EXCLUDE)
