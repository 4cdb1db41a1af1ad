# SPDX-License-Identifier: GPL-3.0-or-later
# What `cmake --install` puts where: for the system, for a .deb, and for a wheel.

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(library_dir ${CMAKE_INSTALL_LIBDIR})
set(data_dir ${CMAKE_INSTALL_DATADIR})
if(SKBUILD)
  # A wheel carries the library inside the package, and the rest under the venv's prefix.
  set(GR_PYTHON_DIR .)
  set(library_dir gnuradio/fscss)
  set(data_dir ${SKBUILD_DATA_DIR}/share)
  set_property(TARGET gnuradio-fscss PROPERTY VERSION)
  set_property(TARGET gnuradio-fscss PROPERTY SOVERSION)
elseif(NOT DEFINED CACHE{GR_PYTHON_DIR})
  # GNU Radio's own guess for the prefix /usr is a folder that Debian's Python does not search.
  execute_process(
    COMMAND ${PYTHON_EXECUTABLE} ${CMAKE_CURRENT_LIST_DIR}/python_dir.py ${CMAKE_INSTALL_PREFIX}
    OUTPUT_VARIABLE GR_PYTHON_DIR OUTPUT_STRIP_TRAILING_WHITESPACE)
endif()
set(package_dir ${GR_PYTHON_DIR}/gnuradio/fscss)

# With a relative path to the library, no ldconfig or LD_LIBRARY_PATH is needed.
get_filename_component(full_package_dir ${package_dir} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
get_filename_component(full_library_dir ${library_dir} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH package_to_library ${full_package_dir} ${full_library_dir})
set_target_properties(fscss_python PROPERTIES INSTALL_RPATH $ORIGIN/${package_to_library})

install(TARGETS gnuradio-fscss EXPORT targets LIBRARY DESTINATION ${library_dir})
install(TARGETS fscss_python LIBRARY DESTINATION ${package_dir})
install(DIRECTORY python/fscss/ DESTINATION ${package_dir}
        FILES_MATCHING PATTERN *.py PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)
install(DIRECTORY grc/ DESTINATION ${data_dir}/gnuradio/grc/blocks)
install(DIRECTORY examples/ DESTINATION ${data_dir}/gnuradio/examples/fscss
        FILES_MATCHING PATTERN *.grc)
if(SKBUILD)
  # An entry point would import the package before any of our code could explain a failure.
  # pip writes its own Python into the first line, and that finds the package by itself.
  set(PYTHON_EXECUTABLE python)
  set(bin_to_python ../lib/python${PYTHON_VERSION_MAJOR}.${PYTHON_VERSION_MINOR}/site-packages)
  configure_file(apps/fscss.in install/fscss @ONLY)
  install(PROGRAMS ${PROJECT_BINARY_DIR}/install/fscss DESTINATION ${SKBUILD_SCRIPTS_DIR})
  return()
endif()

get_filename_component(full_python_dir ${full_package_dir}/../.. ABSOLUTE)
file(RELATIVE_PATH bin_to_python ${CMAKE_INSTALL_FULL_BINDIR} ${full_python_dir})
configure_file(apps/fscss.in install/fscss @ONLY)
install(PROGRAMS ${PROJECT_BINARY_DIR}/install/fscss TYPE BIN)
install(DIRECTORY include/ TYPE INCLUDE)
install(DIRECTORY docs DESTINATION ${data_dir}/doc/gr-fscss)
install(FILES README.md LICENSE DESTINATION ${data_dir}/doc/gr-fscss)

set(config_dir ${library_dir}/cmake/gnuradio-fscss)
write_basic_package_version_file(gnuradio-fscssConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT targets FILE gnuradio-fscssTargets.cmake NAMESPACE gnuradio:: DESTINATION ${config_dir})
install(FILES cmake/gnuradio-fscssConfig.cmake ${PROJECT_BINARY_DIR}/gnuradio-fscssConfigVersion.cmake
        DESTINATION ${config_dir})

add_custom_target(uninstall COMMAND ${CMAKE_COMMAND} -P ${CMAKE_CURRENT_LIST_DIR}/Uninstall.cmake)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The gr-fscss maintainers")
set(CPACK_PACKAGING_INSTALL_PREFIX ${CMAKE_INSTALL_PREFIX})
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "gnuradio, python3-numpy, python3-tqdm")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS
    "python3-scipy, python3-matplotlib, python3-cryptography, python3-protobuf, liblcrq-dev, soapysdr-module-hackrf")
configure_file(cmake/prerm.in debian/prerm @ONLY)
set(CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${PROJECT_BINARY_DIR}/debian/prerm)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
include(CPack)
