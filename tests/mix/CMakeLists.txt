tenuto_require(libmysofa libmysofa-dev TENUTO_BUILD_TESTS)
find_file(TENUTO_TEST_SOFA MIT_KEMAR_normal_pinna.sofa REQUIRED
  PATHS /usr/share/libmysofa /usr/local/share/libmysofa DOC "Head responses from libmysofa")

add_library(mix_support STATIC churn.c meeting.c)
tenuto_configure(mix_support)
target_link_libraries(mix_support PUBLIC test_support)

function(add_mixer_test path)
  get_filename_component(name ${path} NAME_WE)
  add_program_test(${path} ${ARGN})
  target_link_libraries(${name} PRIVATE mix_support)
endfunction()

add_mixer_test(test_fidelity.c)
add_mixer_test(test_leaving.c)
add_mixer_test(test_mixer_threads.c)
add_mixer_test(test_skipping.c)
add_mixer_test(test_mixing.c)
add_mixer_test(test_streams.c)
add_mixer_test(test_talkers.c)
add_mixer_test(../space/test_space.c)
if(NOT is_sanitized)
  add_mixer_test(test_mixer_allocation.c ../support/watch.c)
endif()

set_tests_properties(test_mixer_threads PROPERTIES LABELS threads)
target_compile_definitions(test_space PRIVATE TEST_SOFA="${TENUTO_TEST_SOFA}")
target_link_libraries(test_space PRIVATE PkgConfig::TENUTO_libmysofa)
