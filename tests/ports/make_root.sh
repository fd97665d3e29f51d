#!/usr/bin/env bash
# make_root.sh FOLDER SUITE ARCHITECTURE PACKAGE...
# Unpacks Debian packages, and all that they depend on, from the archive that this machine uses.
# Nothing in them is run. A root that already holds these packages is kept.
set -euo pipefail
root=$1 suite=$2 architecture=$3
shift 3
wanted="$suite $architecture $*"
[[ $(cat "$root/wanted" 2>/dev/null) != "$wanted" ]] || exit 0

# shellcheck disable=SC2016
archive=$(apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' 'Created-By: Packages' | sed -n 1p)
[[ $archive ]] || { echo "This needs Debian's archive among apt's sources, and apt-get update." >&2; exit 1; }
rm -rf "$root"
mkdir -p "$(dirname "$root")"
mmdebstrap --quiet --variant=extract --skip=check/qemu --architectures="$architecture" \
    --aptopt=<(apt-config dump | grep -E '^Acquire::https?::' || true) --aptopt='Acquire::Retries "3"' \
    --include="$*" "$suite" "$root" \
    "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $archive $suite main"

# Seen from outside, an absolute link would lead to this machine's own files.
find "$root/usr/lib" -type l -lname '/*' -printf '%l\0%p\0' | while IFS= read -rd '' target && IFS= read -rd '' link; do
    ln -sfn "$root$target" "$link"
done
# Debian 13 leaves these links to a package that is of no other use here.
for folder in lib lib64; do
    [[ -e $root/$folder || ! -e $root/usr/$folder ]] || ln -s "usr/$folder" "$root/$folder"
done
echo "$wanted" >"$root/wanted"
