cmake_minimum_required(VERSION 3.18)
project(player C)

# Uses an installed Tenuto, or with -DTENUTO_GIT_URL=... fetches and builds it.
if(TENUTO_GIT_URL)
  include(FetchContent)
  FetchContent_Declare(Tenuto GIT_REPOSITORY ${TENUTO_GIT_URL} GIT_TAG main)
  FetchContent_MakeAvailable(Tenuto)
else()
  find_package(Tenuto 1 REQUIRED)
endif()

find_package(PkgConfig REQUIRED)
pkg_check_modules(PORTAUDIO REQUIRED IMPORTED_TARGET portaudio-2.0)

add_executable(player player.c)
target_link_libraries(player PRIVATE Tenuto::tenuto PkgConfig::PORTAUDIO)
