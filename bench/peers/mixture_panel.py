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
    print_table,
    read_table,
    run_r,
    subspace,
)
from sklearn.mixture import GaussianMixture
from sklearn.model_selection import StratifiedKFold

STANDARDISED = ["iris", "wine", "crabs", "heart", "breast_cancer", "vehicle"]
SEEDS = range(5)
MCLUST = """
suppressMessages(library(mclust))
seconds <- system.time(fit <- Mclust(x, G = clusters, verbose = FALSE))[3]
cat(seconds, fit$classification)
"""

Clusterer = Callable[[Array, int, int], tuple[Array, int]]


def load(name: str) -> tuple[Array, Array]:
    x, truth = read_table(data_folder(), name)
    return ((x - x.mean(0)) / x.std(0) if name in STANDARDISED else x), truth


def ours(method: str, x: Array, clusters: int, seed: int) -> tuple[Array, int]:
    model = subspace.Mixture(components=clusters, method=method, seed=seed).fit(x)
    return model.predict(x), int(model.dimensions().max())


def scikit_learn(x: Array, clusters: int, seed: int) -> tuple[Array, int]:
    return GaussianMixture(clusters, random_state=seed).fit_predict(x), 0


def mclust(x: Array, clusters: int) -> tuple[float, Array]:
    """Its seconds and its labels. It is deterministic on tables of this size."""
    numbers = run_r(f"clusters <- {clusters}" + MCLUST, x)
    return numbers[0], numbers[1:]


def score_table(name: str, with_mclust: bool) -> list[float]:
    """The accuracy of gibbs, em, scikit-learn and mclust, then our largest dimension."""
    x, truth = load(name)
    clusters, scores, largest = int(truth.max()) + 1, [], 0
    methods: list[Clusterer] = [partial(ours, "gibbs"), partial(ours, "em"), scikit_learn]
    for method in methods:
        fits = [method(x, clusters, seed) for seed in (SEEDS[:1] if name == "yaleb10" else SEEDS)]
        scores.append(float(np.mean([accuracy(truth, labels) for labels, _ in fits])))
        largest = max(largest, *(dimension for _, dimension in fits))
    return [*scores, accuracy(truth, mclust(x, clusters)[1]) if with_mclust else np.nan, largest]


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
    header = ["clustering", "gibbs", "em", "scikit-learn", "mclust", "largest dimension"]
    rows: list[list[Any]] = [[name, *score_table(name, True)] for name in [*STANDARDISED, "digits"]]
    rows.append(["mean", *np.mean([row[1:5] for row in rows], axis=0), ""])
    print_table(header, rows)
    names = ["breast_cancer", "heart", "vehicle", "digits"]
    print_table(
        ["with labels, ten folds", "gibbs", "em"],
        [[name, *(cross_validate(name, m) for m in ("gibbs", "em"))] for name in names],
    )
    hopkins = np.array([score_table(name, False) for name in hopkins_names(data_folder())])
    rows = [["Hopkins", *hopkins[:, :4].mean(0), int(hopkins[:, 4].max())]]
    print_table(
        header, rows + [[name, *score_table(name, False)] for name in ("usps358", "yaleb10")]
    )


if __name__ == "__main__":
    main()
