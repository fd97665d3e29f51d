# A microcontroller has no shared libraries, and with every option off it needs no pkg-config.
find_package(PkgConfig QUIET)
string(COMPARE NOTEQUAL "${CMAKE_SYSTEM_NAME}" Generic has_shared_libraries)

# Makes the target PkgConfig::TENUTO_<module>, or stops and says what to install or turn off.
function(tenuto_require module debian_package switch)
  if(NOT PKG_CONFIG_FOUND)
    message(FATAL_ERROR "Tenuto needs pkg-config to find ${module}. Install it (Debian: pkg-config).")
  endif()
  pkg_check_modules(TENUTO_${module} QUIET IMPORTED_TARGET GLOBAL ${module})
  if(NOT TENUTO_${module}_FOUND)
    if(switch)
      set(alternative ", or configure with -D${switch}=OFF")
    endif()
    message(FATAL_ERROR "Tenuto needs ${module}. Install it (Debian: ${debian_package})${alternative}.")
  endif()
endfunction()

# The settings that all our own code is compiled with.
function(tenuto_configure target)
  set_target_properties(${target} PROPERTIES
    C_STANDARD 11 C_EXTENSIONS OFF C_VISIBILITY_PRESET hidden
    POSITION_INDEPENDENT_CODE ${has_shared_libraries})
  target_include_directories(${target} PRIVATE
    ${PROJECT_SOURCE_DIR} ${PROJECT_SOURCE_DIR}/src ${PROJECT_SOURCE_DIR}/src/include)
  target_compile_definitions(${target} PRIVATE
    TENUTO_WITH_OPUS=$<BOOL:${TENUTO_WITH_OPUS}>
    TENUTO_WITH_SRTP=$<BOOL:${TENUTO_WITH_SRTP}>
    TENUTO_WITH_REED_SOLOMON=$<BOOL:${TENUTO_WITH_REED_SOLOMON}>
    TENUTO_WITH_G722=$<BOOL:${TENUTO_WITH_G722}>)
  if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
    # Without errno, loops with a square root can be vectorised.
    target_compile_options(${target} PRIVATE -Wall -Wextra -fno-math-errno)
  endif()
endfunction()

# Binds symbols at load time, so that the audio thread never enters the dynamic linker.
function(tenuto_bind_now target)
  if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
    target_link_options(${target} PRIVATE LINKER:-z,now LINKER:--as-needed)
  endif()
endfunction()
