"""The projections beside the direct samplers, and the calibration of their edges."""

from __future__ import annotations

import time
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from common import Array, accuracy, figure, publish, subspace
from covariance_planted import (
    Rng,
    normal_rows,
    planted_survey,
    sparse_correlations,
    summary,
    unit_diagonal,
)

METHODS = ["projection", "direct"]
BOUNDS = [0, 0.05, 0.2, 0.5, 0.8, 0.95, 1.001]
Error = Callable[[subspace.Covariance], float]
Case = tuple[Array, dict[str, Any], Error]
edges: dict[str, list[Array]] = {method: [] for method in METHODS}


def sparse_case(rows: int, rng: Rng) -> Case:
    truth = sparse_correlations(rng, 30)

    def error(model: subspace.Covariance) -> float:
        return float(np.linalg.norm(model.draws()["correlation"][0] - truth, axis=(1, 2)).mean())

    return normal_rows(rng, truth, rows), {"structure": "sparse", "truth": truth}, error


def low_rank_case(rng: Rng) -> Case:
    root = rng.normal(size=(30, 30))
    truth = unit_diagonal(root @ root.T)
    settings = {"structure": "low-rank", "factors": 10, "standardize": 1}
    return (
        normal_rows(rng, truth, 2000),
        settings,
        lambda model: float(np.linalg.norm(model.matrix() - truth)),
    )


def partition_case(rng: Rng) -> Case:
    answers, truth = planted_survey(rng, 2000, 10, 3)

    def error(model: subspace.Covariance) -> float:
        return 1 - float(np.mean([accuracy(truth, draw) for draw in model.draws()["group"][0]]))

    return (
        answers,
        {"structure": "partition", "factors": 10, "perturbations": 200, "thin": 3},
        error,
    )


def compare(case: Callable[[Rng], Case], replicates: int) -> list[str]:
    rng, errors, seconds, troubles = np.random.default_rng(0), [], np.zeros(2), 0
    for _ in range(replicates):
        x, settings, error = case(rng)
        truth, row = settings.pop("truth", None), []
        for at, method in enumerate(METHODS):
            start = time.process_time()
            with warnings.catch_warnings(record=True) as said:
                warnings.simplefilter("always")
                model = subspace.Covariance(
                    method=method, chains=1, draws=100, threads=1, **settings
                ).fit(x)
            seconds[at] += (time.process_time() - start) / replicates
            troubles += bool(said)
            row.append(error(model))
            if truth is not None:
                pairs = np.triu_indices(len(truth), 1)
                edges[method].append(
                    np.c_[model.matrix("edge_probabilities")[pairs], truth[pairs] != 0]
                )
        errors.append(row)
    return [*summary(errors), *map(figure, seconds), f"{troubles} of {2 * replicates}"]


def calibration(low: float, high: float) -> list[Any]:
    row: list[Any] = [f"{low:g} to {min(high, 1):g}"]
    for method in METHODS:
        pairs = np.concatenate(edges[method])
        chosen = pairs[(pairs[:, 0] >= low) & (pairs[:, 0] < high)]
        row += [len(chosen), *chosen.mean(0)]
    return row


def main() -> None:
    cases: dict[str, tuple[Callable[[Rng], Case], int, float]] = {
        "`sparse`, 100 rows": (partial(sparse_case, 100), 40, 0.89),
        "`sparse`, 1,000 rows": (partial(sparse_case, 1000), 30, 0.22),
        "`sparse`, 10,000 rows": (partial(sparse_case, 10000), 20, 0.06),
        "`low-rank`": (low_rank_case, 30, 1.80),
        "`partition`": (partition_case, 10, 0.05),
    }
    header = ["structure", "paper's Gibbs", "error, projection", "error, direct"]
    publish(
        "covariance-direct",
        [*header, "CPU s, projection", "CPU s, direct", "fits that warn"],
        [
            [name, f"{paper:.2f}", *compare(case, count)]
            for name, (case, count, paper) in cases.items()
        ],
    )
    columns = [f"{what}, {method}" for method in METHODS for what in ("pairs", "mean", "true")]
    publish(
        "covariance-calibration",
        ["probability", *columns],
        list(map(calibration, BOUNDS[:-1], BOUNDS[1:])),
    )


if __name__ == "__main__":
    main()
