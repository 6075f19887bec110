#!/bin/bash
# Fails if a folder of lib/ includes a later one, or a model includes another model.
set -euo pipefail
cd "$(dirname "$0")/../../lib"
allowed=
for folder in $(sed -n "s/^subdir('\(.*\)')/\1/p" meson.build); do
    if grep -rn '^#include ".*/' "$folder" | grep -vE "#include \"($allowed$folder)/"; then
        exit 1
    fi
    [[ $allowed == *geometry* ]] || allowed+="$folder|"
done
