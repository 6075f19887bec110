#!/bin/bash
# Usage: tests/fuzz/run.sh SECONDS [table|formats|text|load ...]
# Builds the libFuzzer targets under ASan and UBSan, and runs them side by side.
set -euo pipefail
source "$(dirname "$0")/../../docs/setup.sh"
seconds=$1
shift
(($#)) || set -- table formats text load

install_packages "${build_packages[@]}" "${test_packages[@]}" clang libomp-dev libclang-rt-dev
CC=clang CXX=clang++ build build-fuzz -Dtests=disabled -Dexamples=false -Dfuzzers=true \
    -Dsimd=false -Doptimization=1 -Db_sanitize=address,undefined -Db_lundef=false \
    -Dc_args='-fsanitize=fuzzer-no-link -fno-sanitize-recover=all'
cd "$root/build-fuzz"
mkdir -p table formats text load
for file in "$root"/tests/data/format-*/*.subspace; do
    cp "$file" "load/$(basename "$(dirname "$file")")-$(basename "$file")"
done
head -n 4 "$root/tests/data/genotypes.csv" >table/commas
printf 'Title\r\n"";a;"b"\r\nx;1.234,5;NA\r\ny;-9;2e3\r\n' >table/semicolons
printf 'a,b,c,d\nz,x,True,1\nz,y,none,9\nz,e\xCC\x81,false,8\n' >table/words
printf '# a b c\n1 2 3\n' >table/numpy
printf '%%%%MatrixMarket matrix coordinate real symmetric\n2 2 1\n2 1 3.5\n' >formats/market
printf '\x93NUMPY\1\0\x36\0%-54s12345678' '{"descr":"<f4","fortran_order":True,"shape":(1,2)}' >formats/npy
printf 'f a 0 0 0 0\ng b 0 0 0 0\n\0001 rs 0 1 A C\n\0l\x1B\1\7' >formats/plink
gzip -nc formats/npy formats/market >formats/members
printf '\xFF\xFEa\0\t\0b\0\n\0001\0\t\0002\0' | tee table/utf16 >text/utf16
printf 'x\tThe ﬁrst CAFÉ, नमस्ते\r\ny\tred-fox\n\n' >text/words
printf 'a,b\nx,"H2O ""北京大学""\nhttp://a.bc/é"\ny,é@b.cd กินข้าว\n' >text/table

printf '%s\n' "$@" | OMP_NUM_THREADS=1 xargs -P 4 -I{} sh -c \
    "tests/fuzz/{} {} -max_total_time=$seconds -timeout=30 -malloc_limit_mb=512 2>{}.log ||
     { tail -n 60 {}.log; exit 255; }; echo {}: \$(tail -n 1 {}.log)"
