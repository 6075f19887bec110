"""The mixture's accuracy on classic tables, motions and images, and as a classifier.

A further argument runs one part: tables, motions, short, images or labels.
"""

from __future__ import annotations

import sys
import warnings
from collections import Counter
from itertools import product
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
SLOW = ["digits", "usps358", "yaleb10"]  # `gibbs` takes minutes
METHODS = ["gibbs", "em"]
TROUBLES = ["warnings", "not converged"]
HEADER = ["table", "largest dimension", *TROUBLES, "`gibbs`", "`em`", "scikit-learn"]
SHORT_SIZES = {2: [66, 28], 3: [56, 24, 14]}
MCLUST = """
suppressMessages(library(mclust))
cat(Mclust(x, G = clusters, verbose = FALSE)$classification)
"""


def standardise(x: Array) -> Array:
    return np.asarray((x - x.mean(0)) / x.std(0))


def load(name: str) -> tuple[Array, Array]:
    x, truth = read_table(data_folder(), name)
    return (standardise(x) if name in STANDARDISED else x), truth


def fit(troubles: Counter[str], data: Any, **settings: Any) -> subspace.Mixture:
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        model = subspace.Mixture(**settings).fit(data)
    troubles.update({"warnings": len(said), "not converged": int(not model.converged())})
    return model


def mclust(x: Array, clusters: int) -> Array:
    """It is deterministic on tables of this size."""
    return run_r(f"clusters <- {clusters}" + MCLUST, x)


def score(tables: list[tuple[Array, Array]], seeds: range) -> list[float]:
    """Our largest dimension and troubles, then the mean accuracy of gibbs, em and scikit-learn."""
    troubles: Counter[str] = Counter()
    scores, largest = [], 0
    for (x, truth), seed in product(tables, seeds):
        clusters = int(truth.max()) + 1
        models = [fit(troubles, x, components=clusters, method=m, seed=seed) for m in METHODS]
        largest = max(largest, *(int(model.dimensions().max()) for model in models))
        found = [model.predict(x) for model in models]
        found.append(GaussianMixture(clusters, random_state=seed).fit_predict(x))
        scores.append([accuracy(truth, labels) for labels in found])
    return [largest, *(troubles[name] for name in TROUBLES), *np.mean(scores, axis=0)]


def publish_tables(marker: str, tables: dict[str, tuple[Array, Array]]) -> None:
    rows: list[list[Any]] = [
        [
            name,
            *score([(x, truth)], SEEDS[:1] if name in SLOW else SEEDS),
            accuracy(truth, mclust(x, truth.max() + 1)),
        ]
        for name, (x, truth) in tables.items()
    ]
    rows.append(["mean", "", "", "", *np.mean([row[4:] for row in rows], axis=0)])
    publish(marker, [*HEADER, "mclust"], rows)


def shorten(x: Array, truth: Array, seed: int) -> tuple[Array, Array]:
    """About 94 rows, of which the largest motion has the most."""
    rng, motions = np.random.default_rng(seed), np.argsort(-np.bincount(truth), kind="stable")
    sizes = zip(motions, SHORT_SIZES[len(motions)], strict=True)
    rows = np.concatenate([rng.permutation(np.flatnonzero(truth == k))[:n] for k, n in sizes])
    return x[np.sort(rows)], truth[np.sort(rows)]


def cross_validate(troubles: Counter[str], name: str, method: str) -> float:
    x, truth = read_table(data_folder(), name)
    right, brief = 0, {"chains": 1, "thin": 1, "warmup": 50, "draws": 100} if name in SLOW else {}
    for train, test in StratifiedKFold(10, shuffle=True, random_state=0).split(x, truth):
        data = subspace.Data(x[train], labels=truth[train])
        model = fit(troubles, data, method=method, standardize=name in STANDARDISED, **brief)
        right += int(np.sum(model.classify(x[test]) == truth[test]))
    return right / len(x)


def run_tables() -> None:
    publish_tables("mixture-classic", {name: load(name) for name in [*STANDARDISED, "digits"]})


def run_motions() -> None:
    whole = [load(name) for name in hopkins_names(data_folder())]
    publish("mixture-motions", HEADER, [["Hopkins, mean of ten", *score(whole, SEEDS[:1])]])


def run_short() -> None:
    troubles: Counter[str] = Counter()
    scores = []
    for name, seed in product(hopkins_names(data_folder()), range(6)):
        x, truth = shorten(*load(name), seed)
        clusters = int(truth.max()) + 1
        ours = fit(troubles, x, components=clusters, method="em").predict(x)
        peer = GaussianMixture(clusters, random_state=seed).fit_predict(x)
        scores.append([accuracy(truth, ours), accuracy(truth, peer)])
    row = ["six subsets of each", *(troubles[kind] for kind in TROUBLES), *np.mean(scores, axis=0)]
    publish("mixture-short", ["table", *TROUBLES, "`em`", "scikit-learn"], [row])


def run_images() -> None:
    publish("mixture-wide", HEADER, [[name, *score([load(name)], SEEDS[:1])] for name in SLOW[1:]])


def run_labels() -> None:
    rows: list[list[Any]] = []
    for name in ["breast_cancer", "heart", "vehicle", "digits"]:
        troubles: Counter[str] = Counter()
        scores = [cross_validate(troubles, name, method) for method in METHODS]
        rows.append([name, *(troubles[kind] for kind in TROUBLES), *scores])
    publish("mixture-labels", ["table", *TROUBLES, "`gibbs`", "`em`"], rows)


def main() -> None:
    parts = {
        "tables": run_tables,
        "motions": run_motions,
        "short": run_short,
        "images": run_images,
        "labels": run_labels,
    }
    if not set(sys.argv[2:]) <= set(parts):
        sys.exit(f"the parts are: {', '.join(parts)}")
    for part in sys.argv[2:] or parts:
        parts[part]()


if __name__ == "__main__":
    main()
