# SPDX-License-Identifier: GPL-3.0-or-later
# `ctest` checks a build with nothing but GNU Radio. `./run test` runs the whole suite.

foreach(phy im lora)
  add_test(NAME loopback_${phy} COMMAND ${PYTHON_EXECUTABLE} -m gnuradio.fscss.cli
           loopback ${PROJECT_SOURCE_DIR}/CMakeLists.txt --phy ${phy})
  list(APPEND python_tests loopback_${phy})
endforeach()
add_test(NAME golden_recording COMMAND ${PYTHON_EXECUTABLE} -m gnuradio.fscss.cli
         rx --from ${CMAKE_CURRENT_SOURCE_DIR}/golden/balanced.cs8 --rate 250k)
set_tests_properties(golden_recording PROPERTIES PASS_REGULAR_EXPRESSION "gr-fscss format 1")
set_tests_properties(golden_recording ${python_tests}
                     PROPERTIES ENVIRONMENT PYTHONPATH=${PROJECT_BINARY_DIR}/python)

add_executable(benchmark_symbols EXCLUDE_FROM_ALL benchmarks/symbols.cc)
target_link_libraries(benchmark_symbols gnuradio-fscss fftw3f::fftw3f)

# These reach classes that the shared library hides.
add_executable(fuzz_link EXCLUDE_FROM_ALL fuzz/link.cc)
target_link_libraries(fuzz_link fscss_dsp)

add_executable(check_threads EXCLUDE_FROM_ALL fuzz/threads.cc
  ../lib/blocks/live_receiver.cc ../lib/blocks/retune.cc)
target_link_libraries(check_threads fscss_dsp)

file(GLOB kernel_checks CONFIGURE_DEPENDS vector/*.cc)
add_executable(check_kernels EXCLUDE_FROM_ALL ${kernel_checks})
target_link_libraries(check_kernels fscss_dsp)
target_compile_definitions(check_kernels PRIVATE ${highway_targets})

file(GLOB stage_checks CONFIGURE_DEPENDS stages/*.cc)
add_executable(check_stages EXCLUDE_FROM_ALL ${stage_checks})
target_link_libraries(check_stages fscss_dsp)
# Only air.cc works on every sample. The rest compiles faster as it is.
list(FILTER stage_checks EXCLUDE REGEX "/air.cc$")
set_source_files_properties(${stage_checks} PROPERTIES COMPILE_OPTIONS -Og)
target_compile_definitions(check_stages PRIVATE DOCTEST_CONFIG_SUPER_FAST_ASSERTS)

set_target_properties(benchmark_symbols fuzz_link check_threads check_kernels check_stages
                      PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
