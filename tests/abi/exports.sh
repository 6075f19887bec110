#!/bin/bash
# Usage: exports.sh LIBRARY HEADER VERSION-SCRIPT
# Fails unless all three name the same functions.
set -euo pipefail
exported() { nm -D --defined-only "$1" | awk '$2 != "A" { sub(/@.*/, "", $3); print $3 }' | sort; }
declared() { cc -E -P "$1" | grep -oE '\bsubspace_[a-z0-9_]+\(' | tr -d '(' | sort -u; }
listed() { grep -oE 'subspace_[a-z0-9_]+' "$1" | sort; }
test -n "$(declared "$2")"
diff <(declared "$2") <(listed "$3")
diff <(declared "$2") <(exported "$1")
readelf -d "$1" | grep 'soname: \[libsubspace.so.1\]'
