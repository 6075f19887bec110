#!/bin/bash
# Usage: bench/run.sh DATA-FOLDER [BENCHMARK...]
# Installs the peers, runs the benchmarks (all by default), and rewrites their tables in
# docs/performance.md.
set -euo pipefail
source "$(dirname "$0")/../docs/setup.sh"

all=(limits scaling mixture_speed mixture_dimension
    mixture_images small_tables mixture_panel mixture_classic
    mixture_held_out clustering covariance_planted covariance_direct
    covariance_surveys covariance_factors covariance_scale topics topics_embeddings mcmc mcmc_targets
    admixture reading mapped shapes column_check)
if [[ ! -d ${1:-}/tables ]]; then
    echo "usage: $0 DATA-FOLDER [BENCHMARK...]; the benchmarks are: ${all[*]}" >&2
    exit 2
fi
folder=$1
shift
(($#)) || set -- "${all[@]}"

install_packages "${build_packages[@]}" dataset-fashion-mnist g++ libarmadillo-dev \
    r-cran-{mclust,mlbench,bayesm,psych,gparotation}
python_environment --upgrade numpy scipy scikit-learn threadpoolctl pandas tomotopy numpyro fastmixture \
    onnxruntime "tokenizers<1" huggingface_hub
build build
# These would hold the peers' own, newer OpenBLAS back.
unset OPENBLAS_CORETYPE OPENBLAS_L2_SIZE
for name in "$@"; do
    echo "== $name (at $SECONDS s)"
    SUBSPACE_LIBRARY=$root/build/lib/libsubspace.so.1 python "$root/bench/peers/$name.py" "$folder"
done
