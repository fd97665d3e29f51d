# Without TENUTO_FUZZ the targets are still compiled, so that they keep up with the code.
option(TENUTO_FUZZ "Link the libFuzzer targets; needs clang and -fsanitize=fuzzer-no-link" OFF)

foreach(name capture capture_file mixer receiver red repair rtcp rtp sdp tcp telephone trace)
  if(TENUTO_FUZZ)
    add_executable(fuzz_${name} fuzz_${name}.c)
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
    add_test(NAME fuzz_${name} COMMAND fuzz_${name} -seed=1 -max_total_time=10 -max_len=1024 -len_control=0
      -dict=${CMAKE_CURRENT_SOURCE_DIR}/words.dict)
  else()
    add_library(fuzz_${name} OBJECT fuzz_${name}.c)
  endif()
  tenuto_configure(fuzz_${name})
  target_link_libraries(fuzz_${name} PRIVATE test_support)
endforeach()
target_link_libraries(fuzz_mixer PRIVATE history)
target_link_libraries(fuzz_receiver PRIVATE history)
