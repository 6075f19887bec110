#!/bin/bash
# Usage: tests/install/cmake_versions.sh FOLDER
# Which requests the CMake version file in that folder accepts.
set -euo pipefail
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp "$1/subspace-config-version.cmake" "$work"
touch "$work/subspace-config.cmake"
version=$(sed -n 's/^set(PACKAGE_VERSION "\(.*\)")/\1/p' "$work/subspace-config-version.cmake")
own=$(($(getconf LONG_BIT) / 8))

# expect FOUND REQUEST POINTER-SIZE
expect() {
    cat >"$work/find.cmake" <<END
set(CMAKE_SIZEOF_VOID_P $3)
find_package(subspace $2 QUIET PATHS "$work" NO_DEFAULT_PATH)
message("\${subspace_FOUND}")
END
    [[ $(cmake -P "$work/find.cmake" 2>&1) == "$1" ]] || { echo "failed: expect $*" >&2 && false; }
}

for request in "" 1.0 "$version EXACT" "1.0...<99" "0.1...$version"; do
    expect 1 "$request" $own
done
for request in 99 "0.1...<1.0" "0.1...0.9" "0.1...<$version" "98...99"; do
    expect 0 "$request" $own
done
expect 0 1.0 $((12 - own))
expect 0 "" $((12 - own))
