#!/bin/bash
# Usage: names.sh OPTIONS-PROGRAM HEADER [BASELINE]
# Fails if an option, choice or constant of the baseline is gone or changed. Without one, prints it.
set -euo pipefail
constants() { cc -E -P "$1" | grep -oE 'SUBSPACE_[A-Z_]+ = [0-9]+' | sed 's/^/constant /'; }
now=$("$1" && constants "$2")
if (($# < 3)); then
    echo "$now"
elif grep -vxFf <(echo "$now") "$3"; then
    echo "The released names above are gone or changed." >&2
    exit 1
else
    test -s "$3"
fi
