# The library's C suites without the tool, which keeps the roots small and the builds short.
cmake_minimum_required(VERSION 3.18)
project(TenutoPorts C)
get_filename_component(top ../.. ABSOLUTE)

# Only the library is held to -Wconversion.
set(plain_flags ${CMAKE_C_FLAGS})
string(APPEND CMAKE_C_FLAGS " -Wconversion -Werror")
add_subdirectory(${top} tenuto)
set(CMAKE_C_FLAGS ${plain_flags})

find_package(PkgConfig REQUIRED)
foreach(module check opus sndfile speexdsp libmysofa)
  tenuto_require(${module} "its -dev package" "")
  list(APPEND modules PkgConfig::TENUTO_${module})
endforeach()
find_file(speech speech_orig_16k.wav REQUIRED PATHS /usr/share/codec2/raw NO_CMAKE_FIND_ROOT_PATH)
find_file(sofa MIT_KEMAR_normal_pinna.sofa REQUIRED PATHS /usr/share/libmysofa)

file(GLOB support ${top}/netsim/*.c ${top}/tests/support/*.c ${top}/tests/mix/*.c)
list(FILTER support EXCLUDE REGEX "/(test_|watch)[^/]*$")
foreach(part call/loopback cli/messages io/audio_reader io/downmix io/system)
  list(APPEND support ${top}/tools/${part}.c)
endforeach()
add_library(support STATIC ${support})
target_include_directories(support PUBLIC ${top} ${top}/src ${top}/tests ${top}/tools)
get_target_property(options tenuto_objects COMPILE_DEFINITIONS)
target_compile_definitions(support PUBLIC ${options} _GNU_SOURCE _FILE_OFFSET_BITS=64
  TEST_SPEECH="${speech}" TEST_SOFA="${sofa}" TEST_IS_SANITIZED=0)
target_link_libraries(support PUBLIC tenuto_static ${modules} m pthread)

enable_testing()
file(GLOB suites ${top}/tests/*/test_*.c ${top}/tests/dsp/check_kernels.c)
# The allocation suites stand in front of libc and forbid system calls, which an emulator needs.
list(FILTER suites EXCLUDE REGEX "/tests/tools/[^/]*$|allocation.c$")
list(FILTER suites INCLUDE REGEX "/(${SUITES})[^/]*$")
foreach(path ${suites})
  get_filename_component(name ${path} NAME_WE)
  add_executable(${name} ${path})
  target_link_libraries(${name} PRIVATE support)
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77)
endforeach()

if("histories" MATCHES "^(${SUITES})")
  set(history_seeds 200)
  add_subdirectory(${top}/tests/histories histories)
endif()
