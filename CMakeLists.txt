# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)

file(STRINGS pyproject.toml version_line REGEX "^version = ")
string(REGEX MATCH "[0-9.]+" version "${version_line}")
project(gr-fscss VERSION ${version} LANGUAGES C CXX
        DESCRIPTION "Chirp spread spectrum with index modulation, and LoRa, for GNU Radio")

include(cmake/Dependencies.cmake)
include(cmake/Dsp.cmake)
target_link_libraries(fscss_dsp PUBLIC gnuradio::gnuradio-fft Volk::volk fftw3f::fftw3f hwy::hwy)

file(GLOB_RECURSE block_sources CONFIGURE_DEPENDS lib/blocks/*.cc)
add_library(gnuradio-fscss SHARED lib/version.cc ${block_sources})
# The settings grow with each minor version, which a program built for another must not be handed.
set_target_properties(gnuradio-fscss PROPERTIES
  VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
target_include_directories(gnuradio-fscss
  PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)
target_link_libraries(gnuradio-fscss PUBLIC gnuradio::gnuradio-runtime Volk::volk PRIVATE fscss_dsp)
target_link_options(gnuradio-fscss PRIVATE LINKER:--as-needed LINKER:-Bsymbolic-functions)
target_compile_features(gnuradio-fscss PUBLIC cxx_std_17)
# Most of a small block's compile time goes to GNU Radio's headers, so these share one reading.
file(GLOB symbol_block_sources lib/blocks/symbols/*.cc)
set_source_files_properties(${symbol_block_sources} PROPERTIES UNITY_GROUP symbols)
set_target_properties(gnuradio-fscss PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
set_source_files_properties(lib/version.cc PROPERTIES
  COMPILE_DEFINITIONS FSCSS_VERSION="${PROJECT_VERSION}")

# The bindings do no work per sample, and optimising them would double the time of a build.
file(GLOB binding_sources CONFIGURE_DEPENDS python/fscss/bindings/*.cc)
pybind11_add_module(fscss_python MODULE NO_EXTRAS ${binding_sources})
target_compile_options(fscss_python PRIVATE -Og)
target_include_directories(fscss_python PRIVATE lib ${pybind11_link_dir})
target_link_libraries(fscss_python PRIVATE gnuradio-fscss)
target_link_options(fscss_python PRIVATE LINKER:--as-needed)

include(cmake/BuildTree.cmake)
include(cmake/Install.cmake)
enable_testing()
add_subdirectory(tests)
