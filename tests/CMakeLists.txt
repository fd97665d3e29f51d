tenuto_require(check check TENUTO_BUILD_TESTS)
find_file(TENUTO_TEST_SPEECH speech_orig_16k.wav REQUIRED
  PATHS /usr/share/codec2/raw /usr/local/share/codec2/raw DOC "Speech from codec2-examples")
string(FIND "${CMAKE_C_FLAGS}" "-fsanitize" sanitizer_place)
string(COMPARE NOTEQUAL ${sanitizer_place} -1 is_sanitized)

add_library(test_support STATIC
  support/invariants.c support/scene.c support/sound.c support/suite.c)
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
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 LABELS library)
endfunction()

add_program_test(codec/test_codecs.c)
add_program_test(dsp/check_kernels.c)
add_program_test(dsp/test_dsp.c)
add_program_test(netsim/test_netsim.c)
add_program_test(playout/test_concealment.c)
add_program_test(playout/test_delay.c)
add_program_test(pool/test_pool.c)
add_program_test(receiver/test_discontinuities.c)
add_program_test(receiver/test_endurance.c)
add_program_test(receiver/test_interface.c)
add_program_test(receiver/test_odd_streams.c)
add_program_test(repair/test_repair.c)
add_program_test(rtp/test_srtp.c)
add_program_test(rtp/test_wire_formats.c)
add_program_test(sender/test_sender.c)

# A sanitizer has its own malloc, which cannot be stood in front of.
if(NOT is_sanitized)
  add_program_test(receiver/test_no_allocation.c support/watch.c)
endif()

add_subdirectory(fuzz)
