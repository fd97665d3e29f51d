#!/usr/bin/env bash
# Builds Tenuto, sends real speech through a weak network, and plays it, or writes a WAV if there is
# no sound device. Any arguments go to `tenuto simulate`.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=tools/packages.sh
source tools/packages.sh
need_packages "${BUILD_PACKAGES[@]}"

echo "Building..." >&2
cmake -S . -B build >/dev/null
cmake --build build --target tenuto_tool --parallel "$(job_count)" >/dev/null

speech=${TENUTO_SPEECH:-/usr/share/codec2/raw/speech_orig_16k.wav}
run=(build/tenuto simulate "$speech" --network lte --loss 12 --stall-every 5 --red 2 --seed 3
    -o tenuto-demo.wav --report tenuto-demo.html "$@")
if [[ $(build/tenuto devices) == *"(default output)"* ]]; then
    run+=(--play)
else
    echo "There is no sound device, so the result is only written." >&2
fi
echo "${run[*]}" >&2
"${run[@]}"
echo "Wrote tenuto-demo.wav. Open tenuto-demo.html to see the call and compare it with a naive receiver."
