# Sourced by the project's scripts: installs Debian packages that are missing, and builds.
# shellcheck shell=bash

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build_packages=(gcc libc6-dev meson ninja-build pkg-config libopenblas-dev liblapacke-dev
    libutf8proc-dev zlib1g-dev)
test_packages=(g++ binutils libcmocka-dev libpcg-cpp-dev locales)

install_packages() {
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian; assuming that the equivalents of these are installed: $*" >&2
        return
    fi
    local package missing=() as_root=()
    for package in "$@"; do
        [[ $(dpkg-query -W -f '${Status}' "$package" 2>/dev/null) == *"ok installed"* ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    echo "Installing ${missing[*]}" >&2
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null
}

# build FOLDER [MESON-OPTION...]
build() {
    local folder=$root/$1 again=()
    shift
    [[ -f $folder/build.ninja ]] && again=(--reconfigure)
    mkdir -p "$folder"
    meson setup "${again[@]}" "$folder" "$root" "$@" >"$folder/setup.log" ||
        { cat "$folder/setup.log" >&2 && return 1; }
    meson compile -C "$folder" >"$folder/compile.log" ||
        { cat "$folder/compile.log" >&2 && return 1; }
}

# python_environment PACKAGE...: installs them in .venv, and puts that first on the path.
python_environment() {
    install_packages python3-venv
    [[ -x $root/.venv/bin/pip ]] || /usr/bin/python3 -m venv "$root/.venv"
    "$root/.venv/bin/pip" install --quiet --disable-pip-version-check "$@"
    PATH=$root/.venv/bin:$PATH
}
