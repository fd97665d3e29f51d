# The package as a wheel would hold it, around the library that has just been built.
set(package ${CMAKE_CURRENT_BINARY_DIR}/tenuto)
add_custom_target(python_package ALL
  COMMAND ${CMAKE_COMMAND} -E copy_directory ${PROJECT_SOURCE_DIR}/bindings/python/tenuto ${package}
  COMMAND ${CMAKE_COMMAND} -E copy $<TARGET_FILE:tenuto_shared> ${package}/libtenuto${CMAKE_SHARED_LIBRARY_SUFFIX})

set(names test_python test_python_layout)
list(APPEND environment PYTHONPATH=${CMAKE_CURRENT_BINARY_DIR})
if(TARGET gsttenuto)
  list(APPEND names test_gstreamer)
  list(APPEND environment GST_PLUGIN_PATH=$<TARGET_FILE_DIR:gsttenuto>
    GST_REGISTRY=${CMAKE_CURRENT_BINARY_DIR}/registry.bin)
endif()
foreach(name ${names})
  add_test(NAME ${name} COMMAND ${TENUTO_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/${name}.py)
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}")
endforeach()
