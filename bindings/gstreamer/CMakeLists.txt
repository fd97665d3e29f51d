tenuto_require(gstreamer-1.0 libgstreamer1.0-dev TENUTO_BUILD_GSTREAMER)

# The library is linked in, so that the plugin is one file that works wherever it is put.
add_library(gsttenuto MODULE caps.c element.c output.c pacing.c statistics.c streaming.c)
tenuto_configure(gsttenuto)
tenuto_bind_now(gsttenuto)
target_link_libraries(gsttenuto PRIVATE tenuto_static PkgConfig::TENUTO_gstreamer-1.0)
target_compile_definitions(gsttenuto PRIVATE VERSION="${PROJECT_VERSION}")
if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  target_link_options(gsttenuto PRIVATE LINKER:--exclude-libs,ALL)
endif()

if(TENUTO_INSTALL)
  # Where GStreamer looks, within our prefix. On Debian that names the architecture.
  pkg_get_variable(plugins gstreamer-1.0 pluginsdir)
  pkg_get_variable(prefix gstreamer-1.0 prefix)
  file(RELATIVE_PATH plugins ${prefix} ${plugins})
  install(TARGETS gsttenuto DESTINATION ${plugins})
endif()
