"""How each model's time and memory grow with the rows, and shrink with the threads."""

from __future__ import annotations

from typing import Any

import numpy as np
import scipy.sparse
from common import (
    THREADS,
    eight_subspaces,
    in_own_process,
    measured,
    publish,
    subspace,
)
from covariance_planted import planted_survey
from tally import run_and_count_warnings

BRIEF = {"warmup": 5, "draws": 25, "thin": 1, "chains": THREADS}


def planted_counts(rows: int, terms: int, length: int) -> Any:
    rng = np.random.default_rng(0)
    topics = rng.dirichlet([0.05] * terms, 8)
    parts = [rng.choice(terms, (rows // 8, length), p=topic) for topic in topics]
    words = rng.permutation(np.vstack(parts))
    counts = scipy.sparse.csr_matrix(
        (np.ones(words.size), words.ravel(), np.arange(len(words) + 1) * length),
        (len(words), terms),
    )
    counts.sum_duplicates()
    return counts


def prepare(name: str, rows: int, threads: int) -> tuple[subspace.Model, Any]:
    if name == "covariance":
        x = planted_survey(np.random.default_rng(0), rows, 6, 5)[0]
        return subspace.Covariance(threads=threads, **BRIEF), x
    if name == "topics":
        return subspace.Topics(topics=8, threads=threads), planted_counts(rows, 10_000, 100)
    if name == "admixture":
        model = subspace.Admixture(
            components=8, starts=1, max_iterations=5, threads=threads, **BRIEF
        )
        return model, planted_counts(rows, 400, 50)
    x, labels = eight_subspaces(rows, 0)
    if name == "mixture, `em`":
        return subspace.Mixture(components=8, method="em", threads=threads), x
    if name == "mixture, `gibbs`":
        return subspace.Mixture(components=8, threads=threads, **BRIEF), x
    if name == "clustering":
        return subspace.Ssc(components=8, search=0, threads=threads), x
    # Two clusters, so that the posterior is as hard at any size.
    return subspace.Mcmc(threads=threads, warmup=300, draws=200), x[:, :2] + labels[:, None] % 2


def run(name: str, rows: int, threads: int) -> tuple[float, int]:
    model, x = prepare(name, rows, threads)
    return measured(lambda: model.fit(x))[:2]


def main() -> None:
    table = []
    sizes = {
        "mixture, `em`": 200_000,
        "mixture, `gibbs`": 200_000,
        "covariance": 50_000,
        "admixture": 40_000,
        "topics": 100_000,
        "clustering": 10_000,
        "MCMC": 20_000,
    }
    for name, rows in sizes.items():
        cases = [(rows, 1), (rows, THREADS), (rows // 10, THREADS)]
        one, all_, small = np.min(
            [[in_own_process(run, name, *case) for case in cases] for _ in range(2)], 0
        )
        table.append(
            [
                name,
                rows,
                f"{all_[0]:.2f}",
                *(f"{ratio:.2f}" for ratio in (one[0] / all_[0], *(all_ / small))),
            ]
        )
    publish(
        "scaling",
        [
            "model",
            "rows",
            "seconds",
            f"{THREADS} threads over 1",
            "time over a tenth of the rows",
            "memory likewise",
        ],
        table,
    )


if __name__ == "__main__":
    run_and_count_warnings(main)
