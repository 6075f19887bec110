#!/bin/sh
# Usage: examples.sh PROGRAM EXPECTED-TEXT [ARGUMENT...]
set -eu
program=$1 expected=$2
shift 2
output=$("$program" "$@")
printf '%s\n' "$output"
printf '%s\n' "$output" | grep -qF -- "$expected"
