# shellcheck shell=bash
# Sourced by demo.sh, tests/run.sh and .ci/run. The names are Debian's and Ubuntu's.

# shellcheck disable=SC2034
BUILD_PACKAGES=(gcc libc6-dev make cmake pkg-config libopus-dev libsrtp2-dev libisal-dev
    libspandsp-dev libspeexdsp-dev libsndfile1-dev libpcap-dev portaudio19-dev codec2-examples
    zlib1g-dev libbcg729-0 libgsm1 libopencore-amrnb0 libopencore-amrwb0 libmysofa-dev)

is_installed() {
    dpkg-query -W -f '${db:Status-Status}\n' "$1" 2>/dev/null | grep -x installed >/dev/null
}

# Installs those of its arguments that are missing, and says which. Without apt it lists them all.
need_packages() {
    if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
        echo "This needs your system's versions of these Debian packages: $*" >&2
        return
    fi
    local missing=() as_root=() package
    for package in "$@"; do
        is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    if ((EUID != 0)); then
        if ! command -v sudo >/dev/null; then
            echo "There is no sudo. As root, run: apt-get install ${missing[*]}" >&2
            exit 1
        fi
        as_root=(sudo)
    fi
    echo "Installing missing packages: ${missing[*]}" >&2
    "${as_root[@]}" apt-get update -qq || echo "Going on with the package lists at hand." >&2
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq --no-install-recommends "${missing[@]}" >/dev/null
}

job_count() {
    getconf _NPROCESSORS_ONLN
}
