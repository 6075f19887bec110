"""Sparse subspace clustering beside the same method from scikit-learn; projection; angles."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.linalg
import scipy.sparse
from common import (
    Array,
    accuracy,
    data_folder,
    fashion_mnist,
    figure,
    hopkins_names,
    in_own_process,
    measured,
    megabytes,
    publish,
    read_table,
    subspace,
    timed,
)
from tally import run_and_count_warnings


def peer_clustering(x: Array, clusters: int) -> Array:
    """The library's defaults with search=0, from scikit-learn's parts."""
    from sklearn.cluster import spectral_clustering
    from sklearn.linear_model import enet_path
    from sklearn.preprocessing import normalize
    from sklearn.utils.extmath import randomized_svd

    left, values, _ = randomized_svd(normalize(x), min(12 * clusters, *x.shape), random_state=0)
    features = normalize(left * np.sqrt(values))
    atoms = features.T.copy(order="F")
    rows = []
    for i, target in enumerate(features):
        atoms[:, i] = 0
        alpha = 2 * 0.3 * np.abs(target @ atoms).max() / len(target)
        path = enet_path(
            atoms, target.copy(), l1_ratio=0.5, alphas=[alpha], precompute=False, check_input=False
        )
        rows.append(scipy.sparse.csr_matrix(np.abs(path[1].T)))
        atoms[:, i] = target
    graph = normalize(scipy.sparse.vstack(rows))
    return np.asarray(spectral_clustering(graph + graph.T, n_clusters=clusters, random_state=0))


def run(x: Array, truth: Array, settings: dict[str, Any] | None) -> tuple[float, int, float]:
    clusters = int(truth.max()) + 1
    if settings is None:
        peer_clustering(x[:100], clusters)  # imports are not the method's cost
        seconds, memory, found = measured(lambda: peer_clustering(x, clusters))
    else:
        model = subspace.Ssc(components=clusters, **settings)
        seconds, memory, found = measured(lambda: model.fit(x).labels())
    return seconds, memory, accuracy(truth, found)


def describe(seconds: float, memory: int, score: float) -> list[str]:
    return [f"{score:.3f}", figure(seconds), megabytes(memory)]


def compare_clustering() -> None:
    folder, rows = data_folder(), []
    for name in ("yaleb10", "digits", "usps358"):
        x, truth = read_table(folder, name)
        peer, plain, full = (in_own_process(run, x, truth, s) for s in (None, {"search": 0}, {}))
        for method, found in {"default": full, "`search` = 0": plain, "scikit-learn": peer}.items():
            rows.append([name, method, *describe(*found), figure(peer[0] / found[0])])
    scores = [run(*read_table(folder, name), {"affine": 1})[2] for name in hopkins_names(folder)]
    rows.append(["Hopkins, mean of ten", "`affine` = 1", f"{np.mean(scores):.3f}", "", "", ""])
    publish(
        "clustering",
        ["table", "method", "accuracy", "seconds", "extra MB", "times faster"],
        rows,
    )


def cluster_fashion() -> None:
    row = ["Fashion-MNIST, 439 MB", *describe(*run(*fashion_mnist(), {}))]
    publish("clustering-large", ["table", "accuracy", "seconds", "extra MB"], [row])


def compare_projection(columns: int, dimension: int) -> list[Any]:
    rng = np.random.default_rng(0)
    x = rng.normal(size=(20_000_000 // columns, columns))
    basis = np.linalg.qr(rng.normal(size=(columns, dimension)))[0].T.copy()
    projector, data = subspace.Projector(columns), subspace.Data(x)
    projector.add_span(basis)
    ours, theirs, scores = np.ones_like(x), np.ones_like(x), np.ones((len(x), dimension))
    own = min(timed(lambda: projector.call("project", 0, data, ours))[0] for _ in range(7))
    gemm = min(
        timed(lambda: np.matmul(np.matmul(x, basis.T, out=scores), basis, out=theirs))[0]
        for _ in range(7)
    )
    assert np.allclose(ours, theirs)
    return [
        f"{len(x)} x {columns}",
        dimension,
        figure(4e-9 * x.size * dimension / own),
        f"{gemm / own:.2f}",
    ]


def largest_angle_difference() -> float:
    rng, embedding, largest = np.random.default_rng(0), subspace.Embedding(30), 0.0
    for _ in range(500):
        a, b = (rng.normal(size=(rng.integers(1, 15), 30)) for _ in range(2))
        difference = embedding.angles(a, b) - scipy.linalg.subspace_angles(a.T, b.T)[::-1]
        largest = max(largest, np.abs(difference).max())
    return largest


def main() -> None:
    print(f"Angles differ from SciPy's by at most {largest_angle_difference():.1e}.\n")
    shapes = [(64, 8), (256, 32), (784, 50), (1000, 200)]
    publish(
        "projection",
        ["rows", "dimension", "GFLOP/s", "share of dgemm's rate"],
        [in_own_process(compare_projection, *shape) for shape in shapes],
    )
    compare_clustering()
    in_own_process(cluster_fashion)


if __name__ == "__main__":
    run_and_count_warnings(main)
