include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/Tenuto)

install(TARGETS ${TENUTO_LIBRARIES} EXPORT TenutoTargets)
install(DIRECTORY src/include/tenuto TYPE INCLUDE)
install(FILES README.md LICENSE DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/doc/tenuto)
install(DIRECTORY docs examples DESTINATION ${CMAKE_INSTALL_DATAROOTDIR}/doc/tenuto)

install(EXPORT TenutoTargets NAMESPACE Tenuto:: DESTINATION ${package_dir})
configure_file(cmake/TenutoConfig.cmake.in TenutoConfig.cmake @ONLY)
write_basic_package_version_file(${PROJECT_BINARY_DIR}/TenutoConfigVersion.cmake
  COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/TenutoConfig.cmake
  ${PROJECT_BINARY_DIR}/TenutoConfigVersion.cmake DESTINATION ${package_dir})

# Paths are relative to the file itself, so the installed tree can be moved.
file(RELATIVE_PATH include_from_pkgconfig
  ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
# Plain flags, not Requires.private, so that users of the shared library need no other -dev package.
set(private_libraries m)
foreach(module ${TENUTO_MODULES})
  list(PREPEND private_libraries ${TENUTO_${module}_LIBRARIES})
endforeach()
list(JOIN private_libraries " -l" private_libraries)
configure_file(cmake/tenuto.pc.in tenuto.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/tenuto.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(TENUTO_BUILD_TOOL)
  install(TARGETS tenuto_tool)
  install(TARGETS tenuto-bench-worker DESTINATION ${CMAKE_INSTALL_LIBEXECDIR}/tenuto)
  install(FILES tools/tenuto.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
endif()

if(is_top_level)
  set(CPACK_GENERATOR DEB)
  set(CPACK_PACKAGE_NAME tenuto)
  set(CPACK_PACKAGE_CONTACT "The Tenuto authors")
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION sound)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  # The tool loads these if they are there, and links none of them.
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libbcg729-0, libgsm1, libopencore-amrnb0, libopencore-amrwb0")
  include(CPack)
endif()
