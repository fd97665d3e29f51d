# Builds for Linux against a root from make_root.sh. The environment gives PORT_ROOT, and
# PORT_TRIPLET as Debian spells it. The compiler is CC, as usual.
set(CMAKE_SYSTEM_NAME Linux)
set(CMAKE_SYSROOT $ENV{PORT_ROOT})
set(CMAKE_FIND_ROOT_PATH_MODE_PROGRAM NEVER)
set(libraries ${CMAKE_SYSROOT}/usr/lib/$ENV{PORT_TRIPLET})
set(ENV{PKG_CONFIG_SYSROOT_DIR} ${CMAKE_SYSROOT})
set(ENV{PKG_CONFIG_LIBDIR} ${libraries}/pkgconfig:${CMAKE_SYSROOT}/usr/share/pkgconfig)
# Debian's compilers would look among their own libraries before the root's.
set(CMAKE_EXE_LINKER_FLAGS_INIT
  "-B${libraries} -L${libraries} -Wl,-rpath-link,${libraries}:${CMAKE_SYSROOT}/lib/$ENV{PORT_TRIPLET}")
