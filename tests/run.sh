#!/usr/bin/env bash
# Builds Tenuto and runs its tests. Any arguments go to ctest, as in `tests/run.sh -R delay`.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=tools/packages.sh
source tools/packages.sh

packages=("${BUILD_PACKAGES[@]}" g++ check valgrind python3-numpy ffmpeg gstreamer1.0-tools
    gstreamer1.0-plugins-base gstreamer1.0-plugins-good pulseaudio pulseaudio-utils
    libasound2-plugins iproute2 tshark python3-cryptography libvo-amrwbenc0 libgstreamer1.0-dev
    python3-gi espeak-ng)
# Ubuntu has Chromium only as a snap. Without a browser, the report's test in one is skipped.
if grep -qsx 'ID=debian' /etc/os-release; then
    packages+=(chromium)
fi
need_packages "${packages[@]}"

cmake -S . -B build -DTENUTO_BUILD_TESTS=ON >/dev/null
cmake --build build --parallel "$(job_count)" >/dev/null
cd build
ctest --output-on-failure --parallel "$(job_count)" "$@"
