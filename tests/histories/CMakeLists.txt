# It is given only the public headers.
add_library(history STATIC
  actions.c ear.c ending.c history.c key_ring.c keys.c network.c plan.c recordings.c
  rules_of_entry.c rules_of_sound.c rules_of_state.c subject.c talker.c verdict.c world.c)
target_compile_definitions(history PRIVATE
  TENUTO_WITH_REED_SOLOMON=$<BOOL:${TENUTO_WITH_REED_SOLOMON}>)
target_link_libraries(history PUBLIC tenuto_static PRIVATE PkgConfig::TENUTO_libsrtp2 m)

add_executable(histories main.c)
target_link_libraries(histories PRIVATE history)
foreach(target history histories)
  set_target_properties(${target} PROPERTIES C_STANDARD 11 C_EXTENSIONS OFF)
  target_compile_options(${target} PRIVATE -Wall -Wextra -fno-math-errno)
endforeach()

add_test(NAME histories COMMAND histories --count ${history_seeds})
