#!/bin/bash
# Usage: tests/other_blas.sh [TEST...]
# The tests of threads on Debian's builds of OpenBLAS and on BLIS, and the refusal of a BLAS with
# 64-bit integers. The packages are only unpacked, so the system's choice of BLAS stays as it is.
set -euo pipefail
source "$(dirname "$0")/../docs/setup.sh"
install_packages "${build_packages[@]}" "${test_packages[@]}" liblapack3 libgomp1
[[ -f $root/build/tests/numeric_blas ]] || build build -Dtests=enabled
(($#)) || set -- blas numeric
system=/usr/lib/$(cc -print-multiarch)
work=$root/build/other-blas
libraries=$work$system

if [[ ! -f $work/unpacked ]]; then
    mkdir -p "$work"
    packages=(libopenblas0-{pthread,openmp,serial} libblis4-openmp libblas64-3)
    apt-cache show "${packages[@]}" &>/dev/null || $( ((EUID == 0)) || echo sudo) apt-get update -qq
    (cd "$work" && apt-get download -qq "${packages[@]}")
    for package in "$work"/*.deb; do dpkg-deb -x "$package" "$work"; done
    touch "$work/unpacked"
fi

for blas in openblas-{pthread,openmp,serial} blis-openmp; do
    echo "$blas"
    (
        # BLIS has no LAPACK, and its threads cannot be held.
        export LD_LIBRARY_PATH=$libraries/$blas:$system/lapack BLIS_NUM_THREADS=1
        [[ $(ldd "$root/build/tests/numeric_blas") == *"$libraries/$blas/libblas.so.3"* ]]
        meson test -C "$root/build" --no-rebuild --print-errorlogs --quiet "$@"
    )
done

# The first has the system's 32-bit headers, and the second shows only in its headers.
printf 'Name: wide\nDescription:\nVersion: 1\nLibs: %s -Wl,-rpath,%s\n' \
    "$libraries/blas64/libblas64.so.3" "$libraries/blas64" >"$work/wide-library.pc"
printf 'Name: wide\nDescription:\nVersion: 1\nRequires: blas\nCflags: -DLAPACK_ILP64\n' \
    >"$work/wide-header.pc"
for blas in wide-library wide-header; do
    rm -rf "$work/refused"
    { PKG_CONFIG_PATH=$work meson setup "$work/refused" "$root" -Dblas=$blas || true; } |
        grep 'ERROR.*64-bit integers'
done
