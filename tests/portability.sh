#!/bin/bash
# Usage: tests/portability.sh reference|aarch64 [MESON-TEST-OPTION...]
# The tests on the reference BLAS with the portable kernels, or cross-built and run under qemu-user.
set -euo pipefail
source "$(dirname "$0")/../docs/setup.sh"
install_packages "${build_packages[@]}" "${test_packages[@]}"

if [[ ${1:-} == reference ]]; then
    install_packages libblas3 liblapack3
    build build -Dtests=enabled
    libraries=/usr/lib/$(cc -print-multiarch)
    export LD_LIBRARY_PATH=$libraries/blas:$libraries/lapack SUBSPACE_KERNELS=portable
    if ldd "$root/build/lib/libsubspace.so" | grep openblas; then
        exit 1
    fi
    exec meson test -C "$root/build" --print-errorlogs "${@:2}"
fi

[[ ${1:-} == aarch64 ]] || { sed -n 2p "$0" >&2 && exit 2; }
dpkg --print-foreign-architectures | grep -qx arm64 ||
    { echo "First run: sudo dpkg --add-architecture arm64" >&2 && exit 2; }
install_packages g++-aarch64-linux-gnu qemu-user \
    {libblas-dev,liblapack-dev,liblapacke-dev,libutf8proc-dev,zlib1g-dev,libcmocka-dev,libgomp1,libstdc++6}:arm64
mkdir -p "$root/build-aarch64"
cat >"$root/build-aarch64/cross.ini" <<END
[binaries]
c = 'aarch64-linux-gnu-gcc'
cpp = 'aarch64-linux-gnu-g++'
ar = 'aarch64-linux-gnu-ar'
pkgconfig = 'pkg-config'
exe_wrapper = ['qemu-aarch64', '-cpu', 'cortex-a72']
[properties]
pkg_config_libdir = '/usr/lib/aarch64-linux-gnu/pkgconfig'
[host_machine]
system = 'linux'
cpu_family = 'aarch64'
cpu = 'aarch64'
endian = 'little'
END
build build-aarch64 --cross-file "$root/build-aarch64/cross.ini" -Dtests=enabled -Dwerror=true
meson test -C "$root/build-aarch64" --print-errorlogs --timeout-multiplier 20 "${@:2}"
