tenuto_require(check check TENUTO_BUILD_TESTS)
find_file(TENUTO_TEST_SPEECH speech_orig_16k.wav REQUIRED
  PATHS /usr/share/codec2/raw /usr/local/share/codec2/raw DOC "Speech from codec2-examples")
string(FIND "${CMAKE_C_FLAGS}" "-fsanitize" sanitizer_place)
string(COMPARE NOTEQUAL ${sanitizer_place} -1 is_sanitized)

add_library(test_support STATIC
  support/scene.c support/sound.c support/suite.c)
tenuto_configure(test_support)
target_include_directories(test_support PUBLIC .)
target_compile_definitions(test_support PUBLIC
  TEST_SPEECH="${TENUTO_TEST_SPEECH}" TEST_IS_SANITIZED=${is_sanitized})
target_link_libraries(test_support PUBLIC tenuto_tool_parts PkgConfig::TENUTO_check)

function(add_program_test path)
  get_filename_component(name ${path} NAME_WE)
  add_executable(${name} ${path} ${ARGN})
  tenuto_configure(${name})
  tenuto_bind_now(${name})
  target_link_libraries(${name} PRIVATE test_support ${CMAKE_DL_LIBS})
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77)
endfunction()

add_program_test(codec/test_codecs.c)
add_program_test(codec/test_neural.c)
add_program_test(dsp/check_kernels.c)
add_program_test(dsp/test_dsp.c)
add_program_test(dsp/test_resampler.c)
add_program_test(netsim/test_netsim.c)
add_program_test(playout/test_concealment.c)
add_program_test(playout/test_delay.c)
add_program_test(playout/test_slow_sender.c)
add_program_test(playout/test_stalls.c)
add_program_test(pool/test_paged_pool.c)
add_program_test(pool/test_pool.c)
add_program_test(codec/test_custom_decoder.c)
add_program_test(receiver/test_any_stream.c)
add_program_test(receiver/test_changes.c)
add_program_test(receiver/test_clocks.c)
add_program_test(receiver/test_figures.c)
add_program_test(receiver/test_lip_sync.c)
add_program_test(receiver/test_queue.c)
add_program_test(receiver/test_resuming.c)
add_program_test(receiver/test_reports.c)
add_program_test(rtp/test_keystreams.c)
add_program_test(receiver/test_discontinuities.c)
add_program_test(receiver/test_endurance.c)
add_program_test(receiver/test_interface.c)
add_program_test(receiver/test_odd_streams.c)
add_program_test(repair/test_repair.c)
add_program_test(rtp/test_dtmf.c)
add_program_test(rtp/test_srtp.c)
add_program_test(rtp/test_wire_formats.c)
add_program_test(sender/test_sender.c)
add_program_test(tools/test_call.c)

# A sanitizer has its own malloc, which cannot be stood in front of.
if(NOT is_sanitized)
  add_program_test(receiver/test_no_allocation.c support/watch.c)
endif()

set(history_seeds $<IF:${is_sanitized},200,1000>)
add_subdirectory(histories)
add_subdirectory(fuzz)
add_subdirectory(mix)

add_program_test(ports/test_shared_value.c)
set_tests_properties(test_shared_value PROPERTIES LABELS threads)

enable_language(CXX)
add_executable(test_layout abi/test_layout.cpp)
target_compile_options(test_layout PRIVATE -Wall -Wextra -Wpedantic)
target_link_libraries(test_layout PRIVATE Tenuto::tenuto)
if(NOT is_sanitized)
  add_test(NAME test_layout COMMAND test_layout)
  add_executable(release_1_0 abi/release_1_0/program.c)
  target_include_directories(release_1_0 BEFORE PRIVATE abi/release_1_0)
  target_link_libraries(release_1_0 PRIVATE Tenuto::tenuto m)
  add_test(NAME release_1_0 COMMAND sh -c "\"$0\" read \"$1\" && \"$0\" write new.pcap && \"$0\" read new.pcap"
    $<TARGET_FILE:release_1_0> ${CMAKE_CURRENT_SOURCE_DIR}/abi/release_1_0/call.pcap)
  add_executable(release_1_1 abi/release_1_1/program.c)
  target_include_directories(release_1_1 BEFORE PRIVATE abi/release_1_1)
  target_link_libraries(release_1_1 PRIVATE Tenuto::tenuto m)
  add_test(NAME release_1_1 COMMAND release_1_1)
  add_test(NAME check_exports COMMAND ${CMAKE_COMMAND} -DNM=${CMAKE_NM}
    -DSHARED=$<TARGET_FILE:tenuto_shared> -DSTATIC=$<TARGET_FILE:tenuto_static>
    -P ${CMAKE_CURRENT_SOURCE_DIR}/abi/check_exports.cmake)
else()
  set_target_properties(test_layout PROPERTIES EXCLUDE_FROM_ALL ON)
endif()

# The system's Python comes first, since that is where the packaged NumPy is.
find_program(TENUTO_PYTHON python3 REQUIRED HINTS /usr/bin)
set(environment TENUTO=$<TARGET_FILE:tenuto_tool> TENUTO_SPEECH=${TENUTO_TEST_SPEECH}
  TENUTO_IS_SANITIZED=${is_sanitized})
if(NOT is_sanitized)
  add_executable(tenuto_watched ../tools/main.c support/watch.c support/watched_tool.c)
  tenuto_configure(tenuto_watched)
  tenuto_bind_now(tenuto_watched)
  target_link_libraries(tenuto_watched PRIVATE test_support ${CMAKE_DL_LIBS})
  target_link_options(tenuto_watched PRIVATE
    LINKER:--wrap=call_pull,--wrap=sample_queue_write)
  list(APPEND environment TENUTO_WATCHED=$<TARGET_FILE:tenuto_watched>)
endif()

foreach(name test_released test_bench test_command_line test_live test_live_mix test_mixing test_multicast test_peers
    test_replay test_report test_capture_calls test_capture_codecs test_capture_files)
  add_test(NAME ${name} COMMAND ${TENUTO_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/tools/${name}.py)
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" SKIP_RETURN_CODE 77)
endforeach()
# These run against the clock, so nothing else competes with them.
set_tests_properties(test_bench test_live test_live_mix test_multicast test_peers PROPERTIES RUN_SERIAL ON)
set_tests_properties(test_interface test_live test_live_mix test_pool PROPERTIES LABELS threads)

# Python and GStreamer cannot load a library that was built for a sanitizer.
if(NOT is_sanitized)
  add_subdirectory(bindings)
endif()
