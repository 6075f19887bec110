"""The mixture's accuracy on real tables, beside scikit-learn and mclust."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from common import (
    Array,
    accuracy,
    data_folder,
    hopkins_names,
    publish,
    read_table,
    run_r,
    subspace,
)
from sklearn.mixture import GaussianMixture
from sklearn.model_selection import StratifiedKFold

STANDARDISED = ["iris", "wine", "crabs", "heart", "breast_cancer", "vehicle"]
SEEDS = range(5)
HEADER = ["table", "largest dimension", "`gibbs`", "`em`", "scikit-learn"]
MCLUST = """
suppressMessages(library(mclust))
cat(Mclust(x, G = clusters, verbose = FALSE)$classification)
"""

Clusterer = Callable[[Array, int, int], tuple[Array, int]]


def standardise(x: Array) -> Array:
    return np.asarray((x - x.mean(0)) / x.std(0))


def load(name: str) -> tuple[Array, Array]:
    x, truth = read_table(data_folder(), name)
    return (standardise(x) if name in STANDARDISED else x), truth


def ours(method: str, x: Array, clusters: int, seed: int) -> tuple[Array, int]:
    model = subspace.Mixture(components=clusters, method=method, seed=seed).fit(x)
    return model.predict(x), int(model.dimensions().max())


def scikit_learn(x: Array, clusters: int, seed: int) -> tuple[Array, int]:
    return GaussianMixture(clusters, random_state=seed).fit_predict(x), 0


def mclust(x: Array, clusters: int) -> Array:
    """It is deterministic on tables of this size."""
    return run_r(f"clusters <- {clusters}" + MCLUST, x)


def score(x: Array, truth: Array, seeds: range) -> list[float]:
    """Our largest dimension, then the accuracy of gibbs, em and scikit-learn."""
    clusters, scores, largest = int(truth.max()) + 1, [], 0
    methods: list[Clusterer] = [partial(ours, "gibbs"), partial(ours, "em"), scikit_learn]
    for method in methods:
        fits = [method(x, clusters, seed) for seed in seeds]
        scores.append(float(np.mean([accuracy(truth, labels) for labels, _ in fits])))
        largest = max(largest, *(dimension for _, dimension in fits))
    return [largest, *scores]


def score_table(name: str) -> list[float]:
    return score(*load(name), SEEDS[:1] if name == "yaleb10" else SEEDS)


def publish_panel(marker: str, tables: dict[str, tuple[Array, Array]]) -> None:
    rows: list[list[Any]] = [
        [name, *score(x, truth, SEEDS), accuracy(truth, mclust(x, truth.max() + 1))]
        for name, (x, truth) in tables.items()
    ]
    rows.append(["mean", "", *np.mean([row[2:] for row in rows], axis=0)])
    publish(marker, [*HEADER, "mclust"], rows)


def cross_validate(name: str, method: str) -> float:
    x, truth = read_table(data_folder(), name)
    right = 0
    for train, test in StratifiedKFold(10, shuffle=True, random_state=0).split(x, truth):
        model = subspace.Mixture(method=method, standardize=name in STANDARDISED)
        model.fit(subspace.Data(x[train], labels=truth[train]))
        right += int(np.sum(model.classify(x[test]) == truth[test]))
    return right / len(x)


def main() -> None:
    warnings.simplefilter("ignore")
    publish_panel("mixture-panel", {name: load(name) for name in [*STANDARDISED, "digits"]})
    hopkins = np.array([score_table(name) for name in hopkins_names(data_folder())])
    rows = [["Hopkins, mean of ten", int(hopkins[:, 0].max()), *hopkins[:, 1:].mean(0)]]
    publish(
        "mixture-wide",
        HEADER,
        rows + [[name, *score_table(name)] for name in ("usps358", "yaleb10")],
    )
    names = ["breast_cancer", "heart", "vehicle", "digits"]
    publish(
        "mixture-labels",
        ["table", "`gibbs`", "`em`"],
        [[name, *(cross_validate(name, m) for m in ("gibbs", "em"))] for name in names],
    )


if __name__ == "__main__":
    main()
