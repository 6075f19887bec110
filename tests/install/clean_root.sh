#!/bin/bash
# Usage, as root: tests/install/clean_root.sh [MIRROR]
# Runs the README's two commands on the last commit in a new, minimal Debian 12.
set -euo pipefail
source "$(dirname "$0")/../../docs/setup.sh"
install_packages debootstrap git
new=$root/build-root
rm -rf "$new"
debootstrap --variant=minbase bookworm "$new" "$@" >/dev/null
git -C "$root" archive --prefix=libsubspace/ HEAD | tar -x -C "$new"
# A test needs a terminal, and some processors need their settings for OpenBLAS.
unshare --mount sh -c 'mount -t proc proc "$0/proc" &&
    mount -t devpts -o newinstance,ptmxmode=666 devpts "$0/dev/pts" &&
    exec chroot "$0" env -i PATH=/usr/sbin:/usr/bin $(env | grep ^OPENBLAS_) \
    bash -c "cd libsubspace && docs/quickstart.sh && tests/run.sh"' "$new"
rm -rf "$new"
