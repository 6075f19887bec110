#!/bin/bash
# Runs the quick tests with coverage, and fails if they reach under 90% of the lines of lib/.
set -euo pipefail
source "$(dirname "$0")/../docs/setup.sh"
install_packages "${build_packages[@]}" "${test_packages[@]}" gcovr
build build-coverage -Dtests=enabled -Dexamples=false -Db_coverage=true -Doptimization=1
# Threads would fight over the counters.
OMP_NUM_THREADS=1 meson test -C "$root/build-coverage" --print-errorlogs --no-suite slow
gcovr --root "$root" --filter "$root/lib/" --fail-under-line 90 "$root/build-coverage"
