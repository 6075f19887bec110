#!/bin/bash
# Installs the last commit in each supported way, and runs the README's program against it from
# outside the checkout. The bindings run against the installed library too.
set -euo pipefail
source "$(dirname "$0")/../../docs/setup.sh"
install_packages "${build_packages[@]}" git g++ gfortran cmake make xz-utils r-base-core python3-dev
python_environment numpy cffi setuptools
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
sed -n '/^```c$/,/^```$/{/```/!p}' "$root/README.md" >main.c
fits() {
    "${@:2}" | grep -q 'dimensions 1 and 1'
    echo "fits: $1"
}

git clone -q "$root" source
meson setup source/build source -Dtests=disabled >/dev/null
meson dist -C source/build --no-tests >/dev/null
tar -xf source/build/meson-dist/subspace-*.tar.xz
tarball=$(echo "$work"/subspace-*)
"$tarball/pkgconfig/debian.sh" >/dev/null
for package in "$tarball"/build-debian/*.deb; do dpkg-deb -x "$package" debs; done
dpkg-deb -f "$package" Maintainer | grep -Eq '^[^<]+ <[^@]+@[^>]+>$'
apt-get install -s "$tarball"/build-debian/*.deb >/dev/null
libdir=$(echo "$work"/debs/usr/lib/*)
cc main.c -Idebs/usr/include -L"$libdir" -Wl,-rpath,"$libdir" -lsubspace -lm -o from-packages
fits "Debian packages, built from the tarball" ./from-packages

meson configure "$tarball/build-debian" --prefix="$work/prefix" --libdir=lib
meson install -C "$tarball/build-debian" >/dev/null
export PKG_CONFIG_PATH=$work/prefix/lib/pkgconfig
read -ra flags <<<"$(pkg-config --cflags --libs subspace) -Wl,-rpath,$work/prefix/lib"
strict=(-Wall -Wextra -pedantic -Werror)
cc -std=c99 "${strict[@]}" main.c "${flags[@]}" -lm -o shared
fits "pkg-config, as C99" ./shared
c++ -std=c++11 "${strict[@]}" -x c++ main.c "${flags[@]}" -o as-cpp
fits "pkg-config, as C++" ./as-cpp
# shellcheck disable=SC2046
cc -static main.c $(pkg-config --static --cflags --libs subspace) -lquadmath -lm -o static 2>static.log ||
    { cat static.log && false; }
fits "pkg-config, static" ./static
# shellcheck disable=SC2046
cc -static "$root/tests/install/static_hold.c" $(pkg-config --static --cflags --libs subspace) \
    -lquadmath -lm -o static-hold 2>static.log || { cat static.log && false; }
./static-hold
gfortran -Wall -Werror "$root/docs/examples/lines.f90" "${flags[@]}" -o fortran
fits "Fortran" ./fortran
SUBSPACE_LIBRARY=$work/prefix/lib/libsubspace.so.1 PYTHONPATH=$root/docs/examples \
    python "$root/tests/install/test_binding.py" Binding
fits "cffi" python "$root/tests/install/generated_binding.py" "${flags[@]}"
cp "$root/docs/examples/lines_r.c" .
PKG_CPPFLAGS=-I$work/prefix/include PKG_LIBS=${flags[*]} R CMD SHLIB lines_r.c >/dev/null
Rscript "$root/docs/examples/lines.R" >r.log
if grep tracemem r.log; then
    exit 1
fi
fits "R, without a copy" cat r.log
unset PKG_CONFIG_PATH

# One build, unoptimised to save time, serves for both the git URL and the wheel.
pip wheel --quiet --no-deps --config-settings=setup-args=-Doptimization=0 "git+file://$work/source"
pip install --quiet --no-deps --target from-wheel subspace-*.whl
env -u SUBSPACE_LIBRARY PYTHONPATH=from-wheel python "$root/tests/install/test_binding.py" Binding

cat >CMakeLists.txt <<END
cmake_minimum_required(VERSION 3.16)
project(consumer C)
find_package(subspace 1.0 REQUIRED)
add_executable(main main.c)
target_link_libraries(main subspace::subspace m)
END
cmake -B with-cmake -DCMAKE_PREFIX_PATH="$work/prefix" >/dev/null
cmake --build with-cmake >/dev/null
fits "CMake" with-cmake/main
"$root/tests/install/cmake_versions.sh" "$work/prefix/lib/cmake/subspace"

mkdir subprojects
printf '[wrap-git]\nurl = file://%s\nrevision = HEAD\n' "$work/source" >subprojects/subspace.wrap
cat >meson.build <<END
project('consumer', 'c')
subspace = dependency('subspace', fallback: 'subspace')
executable('main', 'main.c', dependencies: subspace, link_args: '-lm')
END
meson setup with-meson --force-fallback-for=subspace >/dev/null
meson compile -C with-meson >/dev/null
fits "Meson subproject" with-meson/main
