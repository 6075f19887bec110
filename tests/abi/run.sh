#!/bin/bash
# Usage: tests/abi/run.sh [--record]
# Compares the library with each released ABI (libsubspace.abi is that of 1.0), and shows that each
# check can fail. --record adds this version's baseline and names, which is done only at a release.
set -euo pipefail
source "$(dirname "$0")/../../docs/setup.sh"
install_packages "${build_packages[@]}" "${test_packages[@]}" abigail-tools
build build-abi -Dbuildtype=debug -Dtests=disabled -Dexamples=false
cd "$root/tests/abi"
work=$root/build-abi header=$root/include/subspace.h map=$root/lib/subspace.map
library=$work/lib/libsubspace.so.1
cc options.c -I"$root/include" "$library" -Wl,-rpath,"$work/lib" -o "$work/options"

# Handles are opaque, so what lies behind them is left out.
describe() {
    abidw --headers-dir "$root/include" --drop-private-types --drop-undefined-syms \
        --exported-interfaces-only --no-show-locs --no-corpus-path --no-comp-dir-path \
        --no-elf-needed --no-architecture --type-id-style hash --short-locs "$1"
}
describe "$library" >"$work/now.abi"
if [[ ${1:-} == --record ]]; then
    ./names.sh "$work/options" "$header" names.txt
    version=$(basename "$(realpath "$library")" | cut -d . -f 3,4)
    cp "$work/now.abi" "libsubspace-$version.abi"
    ./names.sh "$work/options" "$header" >names.txt
fi
# abidiff skips a source file that has an earlier one's name, and with it that file's functions.
number_files() { awk '/<abi-instr / { sub(/path=./, "&" NR "-") } { print }' "$1"; }
compatible() {
    number_files "$1" >"$work/old.abi"
    number_files "$work/now.abi" >"$work/new.abi"
    abidiff --no-added-syms "$work/old.abi" "$work/new.abi"
}
for baseline in libsubspace*.abi; do
    compatible "$baseline"
done
./names.sh "$work/options" "$header" names.txt
./exports.sh "$library" "$header" "$map"

# fails WHAT FILE SED-SCRIPT COMMAND...: the command must fail on an edited copy, which it calls $edited.
edited=$work/edited.h
fails() {
    sed -E "$3" "$2" >"$edited"
    if cmp -s "$2" "$edited" || "${@:4}" >/dev/null 2>&1; then
        echo "The check missed $1." >&2
        exit 1
    fi
    echo "caught: $1"
}
fails "a removed function" libsubspace.abi 's/subspace_topics_count\b/subspace_topics_gone/g' compatible "$edited"
fails "a removed later function" libsubspace-1.1.abi 's/subspace_mixture_doubt\b/subspace_mixture_gone/g' compatible "$edited"
fails "a narrowed integer" libsubspace.abi "s/name='long int' size-in-bits='64'/name='short int' size-in-bits='16'/" compatible "$edited"
fails "a new parameter" libsubspace.abi "/name='subspace_topics_count'.*>\$/{n;/<parameter/d}" compatible "$edited"
fails "a removed option" names.txt 's/mixture affine/mixture gone/' ./names.sh "$work/options" "$header" "$edited"
fails "a retyped option" names.txt 's/mixture affine 1/mixture affine 2/' ./names.sh "$work/options" "$header" "$edited"
fails "a renumbered status" "$header" 's/CANCELLED = 11/CANCELLED = 99/' ./names.sh "$work/options" "$edited" names.txt
fails "an undeclared export" "$header" '/subspace_version_number/d' ./exports.sh "$library" "$edited" "$map"
fails "an unlisted export" "$map" '/subspace_version;/d' ./exports.sh "$library" "$header" "$edited"
