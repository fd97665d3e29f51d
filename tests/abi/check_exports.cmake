# Compares the shared library's symbols with exported_symbols.txt, to which names are only added.
# The static library may have others, so long as their prefix keeps them out of an embedder's way.
function(read_symbols result)
  execute_process(COMMAND ${NM} --defined-only --extern-only --portability ${ARGN} OUTPUT_VARIABLE table)
  string(REGEX MATCHALL "\n[a-zA-Z][a-zA-Z0-9_]* " names "\n${table}")
  list(TRANSFORM names STRIP)
  list(SORT names)
  set(${result} ${names} PARENT_SCOPE)
endfunction()

read_symbols(exported --dynamic ${SHARED})
file(STRINGS ${CMAKE_CURRENT_LIST_DIR}/exported_symbols.txt pinned)
if(NOT exported STREQUAL pinned)
  message(FATAL_ERROR "The library exports:\n${exported}\nbut the pinned list is:\n${pinned}")
endif()

read_symbols(linked ${STATIC})
list(FILTER linked EXCLUDE REGEX "^(tenuto|tn)_")
if(linked)
  message(FATAL_ERROR "These names need the prefix tn_: ${linked}")
endif()
