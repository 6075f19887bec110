#!/bin/bash
# Builds the library and runs its tests. Arguments go to `meson test`.
set -euo pipefail
source "$(dirname "$0")/../docs/setup.sh"

install_packages "${build_packages[@]}" "${test_packages[@]}"
echo "Building in $root/build" >&2
build build -Dtests=enabled
meson test -C "$root/build" --print-errorlogs "$@"
