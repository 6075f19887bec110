#!/bin/bash
# Usage: bench/run.sh BENCHMARK [DATA-FOLDER]
# Installs the peers, builds the library, and runs bench/peers/BENCHMARK.py.
set -euo pipefail
source "$(dirname "$0")/../docs/setup.sh"

script=$root/bench/peers/${1:-}.py
if [[ ! -f $script ]]; then
    echo "usage: $0 BENCHMARK [DATA-FOLDER]; docs/performance.md lists the benchmarks" >&2
    exit 2
fi
install_packages "${build_packages[@]}" dataset-fashion-mnist r-cran-mclust r-cran-bayesm r-cran-psych
python_environment --upgrade numpy scipy scikit-learn threadpoolctl pandas tomotopy numpyro
build build
SUBSPACE_LIBRARY=$root/build/lib/libsubspace.so.1 exec python "$script" "${@:2}"
