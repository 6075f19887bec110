"""The covariance projections on Silva and Kalaitzis's generators, as far as they can be told."""

from __future__ import annotations

from typing import Any

import numpy as np
from common import Array, accuracy, publish, subspace
from scipy.stats import invwishart, norm
from tally import run_and_count_warnings

REPLICATES = 50
Rng = np.random.Generator


def unit_diagonal(matrix: Array) -> Array:
    scales = np.sqrt(np.diag(matrix))
    return np.asarray(matrix / np.outer(scales, scales))


def signed_loadings(rng: Rng, count: int) -> Array:
    return np.asarray((0.25 + np.abs(rng.normal(size=count))) * rng.choice([-1, 1], count))


def sparse_correlations(rng: Rng, columns: int) -> Array:
    total = 0.1 * np.eye(columns)
    for pair in np.argwhere(np.triu(rng.random((columns, columns)) < 0.05, 1)):
        ends = signed_loadings(rng, 2)
        total[np.ix_(pair, pair)] += np.outer(ends, ends)
    return unit_diagonal(total)


def normal_rows(rng: Rng, correlations: Array, rows: int) -> Array:
    return np.asarray(rng.multivariate_normal(np.zeros(len(correlations)), correlations, rows))


def planted_survey(rng: Rng, rows: int, groups: int, size: int) -> tuple[Array, Array]:
    """Answers on five-point scales, and each item's group."""
    truth = np.arange(groups * size) // size
    factors = unit_diagonal(invwishart.rvs(2 * groups - 1, np.eye(groups), random_state=rng))
    loadings = np.eye(groups)[truth] * signed_loadings(rng, len(truth))[:, None]
    total = loadings @ factors @ loadings.T + sparse_correlations(rng, len(truth))
    answers = normal_rows(rng, unit_diagonal(total), rows)
    for column in answers.T:
        shares = np.cumsum(rng.random(5) + 0.01)
        column[:] = np.digitize(column, norm.ppf(shares[:-1] / shares[-1]))
    return answers, truth


def projected(source: subspace.Covariance, name: str, **settings: Any) -> Array:
    return np.asarray(subspace.Covariance(**settings).project(source).draws()[name][0])


def sparse_errors(rng: Rng, rows: int) -> list[float]:
    truth = sparse_correlations(rng, 30)
    source = subspace.Covariance(chains=1, draws=200).fit(normal_rows(rng, truth, rows))
    fits = [projected(source, "correlation")] + [
        projected(source, "correlation", structure="sparse", edges=rule)
        for rule in ("curvature", "posterior", "median")
    ]
    return [np.linalg.norm(draws - truth, axis=(1, 2)).mean() for draws in fits]


def partition_errors(rng: Rng) -> list[float]:
    answers, truth = planted_survey(rng, 2000, 10, 3)
    source = subspace.Covariance(chains=1, draws=40).fit(answers)
    fits = [
        projected(source, "group", structure="partition", factors=10, grouping=route)
        for route in ("robust-pca-printed", "robust-pca", "search")
    ]
    chosen = subspace.Covariance(structure="partition", perturbations=200).project(source).shape[0]
    errors = [1 - float(np.mean([accuracy(truth, draw) for draw in draws])) for draws in fits]
    return [*errors, chosen == 10]


def low_rank_errors(rng: Rng) -> list[float]:
    root = rng.normal(size=(30, 30))
    truth = unit_diagonal(root @ root.T)
    model = subspace.Covariance(structure="low-rank", factors=10, standardize=1, draws=25)
    mean = model.fit(normal_rows(rng, truth, 2000)).matrix()
    ratios = np.linalg.eigvals(np.linalg.solve(mean, truth)).real
    return [float(np.linalg.norm(mean - truth)), np.sum(ratios - 1 - np.log(ratios)) / 2]


def summary(replicates: list[list[float]]) -> list[str]:
    errors = np.std(replicates, 0) / len(replicates) ** 0.5
    return [f"{m:.3f} ± {e:.3f}" for m, e in zip(np.mean(replicates, 0), errors, strict=True)]


def main() -> None:
    rng = np.random.default_rng(0)
    publish(
        "covariance-sparse",
        ["rows", "saturated", "`curvature`", "default", "`median`"],
        [
            [n, *summary([sparse_errors(rng, n) for _ in range(REPLICATES)])]
            for n in (100, 1000, 10000)
        ],
    )
    publish(
        "covariance-partition",
        ["`robust-pca-printed`", "`robust-pca`", "default", "`factors` = 0 finds 10"],
        [summary([partition_errors(rng) for _ in range(REPLICATES)])],
    )
    publish(
        "covariance-low-rank",
        ["PPCA error", "KL"],
        [summary([low_rank_errors(rng) for _ in range(REPLICATES)])],
    )


if __name__ == "__main__":
    run_and_count_warnings(main)
