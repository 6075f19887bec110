#!/bin/bash
# Builds the library and clusters the breast cancer table, or your own:
#   docs/quickstart.sh table.csv components=3 standardize=1 label_column=species
set -euo pipefail
source "$(dirname "$0")/setup.sh"

install_packages "${build_packages[@]}"
echo "Building in $root/build" >&2
build build -Dtests=disabled
(($#)) || set -- "$root/tests/data/breast_cancer.csv" components=2 standardize=1 label_column=diagnosis
exec "$root/build/docs/examples/cluster" "$@"
