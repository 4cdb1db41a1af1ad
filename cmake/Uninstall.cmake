# SPDX-License-Identifier: GPL-3.0-or-later
# Run in the build folder: removes what the last install put in place.

if(NOT EXISTS ${CMAKE_BINARY_DIR}/install_manifest.txt)
  message(FATAL_ERROR "Nothing was installed from this build folder.")
endif()
file(STRINGS ${CMAKE_BINARY_DIR}/install_manifest.txt files)
foreach(file IN LISTS files)
  set(file "$ENV{DESTDIR}${file}")
  file(REMOVE "${file}")
  if(EXISTS "${file}")
    message(FATAL_ERROR "Cannot remove ${file}: run this as the user who installed it.")
  endif()
  # A folder left behind would import as an empty package.
  get_filename_component(folder "${file}" DIRECTORY)
  while(folder MATCHES "/(gnuradio/fscss|examples/fscss|doc/gr-fscss|cmake/gnuradio-fscss)(/[a-z0-9_/]+)?$")
    file(REMOVE_RECURSE "${folder}/__pycache__")
    file(GLOB rest "${folder}/*")
    if(NOT rest)
      file(REMOVE_RECURSE "${folder}")
    endif()
    get_filename_component(folder "${folder}" DIRECTORY)
  endwhile()
endforeach()
