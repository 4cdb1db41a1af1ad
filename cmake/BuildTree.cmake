# SPDX-License-Identifier: GPL-3.0-or-later
# Makes the build folder usable in place: python/ goes on PYTHONPATH and bin/ on PATH.
# The package is links to the sources, so that an edit to Python needs no build.

set(package ${PROJECT_BINARY_DIR}/python/gnuradio/fscss)
set_target_properties(fscss_python PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
file(MAKE_DIRECTORY ${package})

file(GLOB old_entries ${package}/*)
foreach(entry IN LISTS old_entries)
  if(IS_SYMLINK ${entry} AND NOT EXISTS ${entry})
    file(REMOVE ${entry})
  endif()
endforeach()

file(GLOB entries CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/python/fscss python/fscss/*)
list(REMOVE_ITEM entries bindings __pycache__)
foreach(entry IN LISTS entries)
  file(CREATE_LINK ${PROJECT_SOURCE_DIR}/python/fscss/${entry} ${package}/${entry} SYMBOLIC)
endforeach()

# As an installer does. Where Python may not keep its bytecode, each start would compile the package.
file(GLOB_RECURSE python_sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}/python/fscss
     python/fscss/*.py)
list(TRANSFORM python_sources PREPEND ${package}/)
add_custom_command(OUTPUT bytecode.stamp DEPENDS ${python_sources} COMMENT "Compiling Python"
  COMMAND ${PYTHON_EXECUTABLE} -m compileall -qq ${python_sources} || true
  COMMAND ${CMAKE_COMMAND} -E touch bytecode.stamp)
add_custom_target(bytecode ALL DEPENDS bytecode.stamp)

set(bin_to_python ../python)
configure_file(apps/fscss.in bin/fscss @ONLY)
