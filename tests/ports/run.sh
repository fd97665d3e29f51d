#!/usr/bin/env bash
# Builds for other machines, and runs what can be run. Name ports to do only those; `roots` only
# fetches their libraries. docs/ports.md says what each covers. SUITES=. runs every suite under
# qemu, or any other pattern those that it names.
set -euo pipefail
cd "$(dirname "$0")/../.."
# shellcheck source=tools/packages.sh
source tools/packages.sh
jobs=${JOBS:-$(job_count)}

LIBRARIES=(libc6-dev libgcc-s1 libopus-dev libsrtp2-dev libspandsp-dev libspeexdsp-dev
    libsndfile1-dev libmysofa-dev check)
EVERY_OPTION_OFF=(-DTENUTO_{WITH_OPUS,WITH_SRTP,WITH_REED_SOLOMON,WITH_G722,BUILD_TOOL}"=OFF")
STRICT="-Wconversion -Werror"
# qemu is slow, and slowest at the x87's floating point, so it gets the suites that take it seconds.
QUICK="check_kernels|test_(pool|shared_value|wire_formats|keystreams|sender|custom_decoder|reports|fidelity)"
X86_SUITES=${SUITES:-$QUICK}
ARM_SUITES=${SUITES:-"$QUICK|test_(concealment|interface|netsim|srtp)"}

# Debian has ISA-L for 64-bit machines only.
make_root() {
    case $1 in
    debian13) set -- debian13 trixie amd64 libisal-dev ;;
    arm64) set -- arm64 bookworm arm64 libisal-dev ;;
    *) set -- "$1" bookworm "$1" ;;
    esac
    tests/ports/make_root.sh "$PWD/build-roots/$1" "${@:2}" "${LIBRARIES[@]}"
}

# run_suites NAME ROOT TRIPLET COMPILER SUITES [EMULATOR]
run_suites() {
    local folder=build-$1 root=$PWD/build-roots/$2 triplet=$3 has_isal=OFF loader
    make_root "$2"
    [[ ! -e $root/usr/include/isa-l ]] || has_isal=ON
    # The root's own loader and libraries, and none of this machine's.
    loader=$(echo "$root/lib/$triplet"/ld-linux*.so.?)
    local launch="${6:+$6;}$loader;--inhibit-cache;--library-path;$root/usr/lib/$triplet:$root/lib/$triplet"
    export PORT_ROOT=$root PORT_TRIPLET=$triplet
    CC=$4 cmake -S tests/ports -B "$folder" --toolchain "$PWD/tests/ports/toolchain.cmake" \
        -DCMAKE_C_FLAGS="-O2 -Wno-psabi" -DTENUTO_WITH_REED_SOLOMON=$has_isal -DSUITES="$5" \
        -DCMAKE_CROSSCOMPILING_EMULATOR="$launch" >/dev/null
    cmake --build "$folder" --parallel "$jobs" >/dev/null
    ctest --test-dir "$folder" --output-on-failure --no-tests=error --parallel "$jobs"
}

# build_library NAME SYSTEM COMPILER FLAGS
build_library() {
    cmake -S . -B "build-$1" -DCMAKE_SYSTEM_NAME="$2" -DCMAKE_C_COMPILER="$3" \
        -DCMAKE_C_FLAGS="$4" -DCMAKE_BUILD_TYPE=Release -DCMAKE_C_FLAGS_RELEASE="-Os -DNDEBUG $STRICT" \
        "${EVERY_OPTION_OFF[@]}" \
        -DCMAKE_TRY_COMPILE_TARGET_TYPE=STATIC_LIBRARY -DPKG_CONFIG_EXECUTABLE=false >/dev/null
    cmake --build "build-$1" --parallel "$jobs" >/dev/null
}

# build_bare NAME TOOLS FLAGS. It is linked with libgcc alone, to see what firmware must provide.
build_bare() {
    build_library "$1" Generic "$2-gcc" "$3 -idirafter /usr/include/newlib"
    # shellcheck disable=SC2086
    "$2-gcc" $3 -nostdlib -r -o "build-$1/all.o" tests/ports/firmware.c -I src/include $STRICT \
        -idirafter /usr/include/newlib -Wl,--whole-archive "build-$1/src/libtenuto.a" \
        -Wl,--no-whole-archive -lgcc
    if "$2-nm" --undefined-only --just-symbols "build-$1/all.o" | grep -vxEf tests/ports/from_libc.txt; then
        echo "The library needs the above, which tests/ports/from_libc.txt does not allow." >&2
        return 1
    fi
    "$2-size" "build-$1/all.o"
}

port_roots() {
    local root started=()
    for root in i386 debian13 arm64 armhf; do
        make_root $root &
        started+=($!)
    done
    for root in "${started[@]}"; do
        wait "$root"
    done
}

port_debian13() {
    run_suites debian13 debian13 x86_64-linux-gnu gcc .
    grep -x 'Version: 1\.5\..*' build-roots/debian13/usr/lib/x86_64-linux-gnu/pkgconfig/opus.pc
}

port_i386() {
    run_suites i386 i386 i386-linux-gnu i686-linux-gnu-gcc "$X86_SUITES" qemu-i386
}

port_i386_clang() {
    run_suites i386_clang i386 i386-linux-gnu "clang --target=i686-linux-gnu" "$X86_SUITES" qemu-i386
}

port_arm64() {
    run_suites arm64 arm64 aarch64-linux-gnu aarch64-linux-gnu-gcc "$ARM_SUITES" qemu-aarch64
    # The plain kernels would pass too, so ask for the vector ones by name.
    qemu-aarch64 -L build-roots/arm64 build-arm64/check_kernels neon >/dev/null
}

port_armhf() {
    run_suites armhf armhf arm-linux-gnueabihf arm-linux-gnueabihf-gcc "$ARM_SUITES" qemu-arm
}

port_windows() {
    local tools=x86_64-w64-mingw32
    build_library windows Windows $tools-gcc ""
    $tools-objdump -p build-windows/src/libtenuto.dll |
        sed -n '/Name Pointer\] Table/,/^$/s/^\s*\[ *[0-9]*\] //p' | diff - tests/abi/exported_symbols.txt
    $tools-gcc -I src/include tests/ports/firmware.c -L build-windows/src -ltenuto -o build-windows/firmware.exe
}

port_cortex_m() {
    build_bare cortex_m arm-none-eabi "-mcpu=cortex-m4 -mthumb -mfloat-abi=hard"
}

port_rv32() {
    build_bare rv32 riscv64-unknown-elf "-march=rv32imafc -mabi=ilp32f"
}

# What the microcontrollers are given, on a machine that can run it.
port_bare_host() {
    build_library bare_host Generic gcc -DSHARED_VALUE_IN_HALVES
    gcc -I src/include tests/ports/firmware.c build-bare_host/src/libtenuto.a -lm -no-pie \
        -o build-bare_host/firmware
    build-bare_host/firmware
}

need_packages "${BUILD_PACKAGES[@]}" mmdebstrap debian-archive-keyring qemu-user clang libnewlib-dev \
    gcc-{aarch64-linux-gnu,arm-linux-gnueabihf,i686-linux-gnu,arm-none-eabi,riscv64-unknown-elf} \
    libc6-dev-{arm64,armhf,i386}-cross gcc-mingw-w64-x86-64-win32
ports=("$@")
((${#ports[@]})) || ports=(roots bare_host cortex_m rv32 windows debian13 i386 i386_clang arm64 armhf)
for port in "${ports[@]}"; do
    SECONDS=0
    "port_$port"
    echo "-- $port took $SECONDS s"
done
