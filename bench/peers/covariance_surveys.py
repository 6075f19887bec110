"""The covariance tools on real surveys, beside psych and bayesm, and on a large planted one."""

from __future__ import annotations

import csv
from typing import Any

import numpy as np
from common import (
    Array,
    StepClock,
    accuracy,
    data_folder,
    effective_sizes,
    figure,
    in_own_process,
    measured,
    megabytes,
    publish,
    run_r,
    subspace,
    timed,
)
from covariance_planted import planted_survey
from tally import run_and_count_warnings

POLYCHORIC = """options(mc.cores = parallel::detectCores()); invisible(loadNamespace("psych"))
cost <- measured(fit <- psych::polychoric(x))
cat(cost, fit$rho)"""

BAYESM = """p <- ncol(x); data <- list(p = p, y = c(t(x)), X = diag(p)[rep(1:p, nrow(x)), ])
invisible(loadNamespace("bayesm"))
cost <- measured(fit <- bayesm::rmvpGibbs(data, Mcmc = list(R = 1200, nprint = 0)))
cat(cost, apply(fit$sigmadraw[-(1:200), ], 1,
                   function(s) cov2cor(matrix(s, p))[lower.tri(diag(p))]))"""


def read_survey(name: str) -> tuple[Array, Array]:
    folder = data_folder() / "surveys"
    with (folder / f"{name}_keys.csv").open() as keys:
        scales = np.array([row[-1] for row in csv.reader(keys)][1:])
    return subspace.Data.read(folder / f"{name}.csv").values(), scales


def find_scales(name: str) -> list[Any]:
    answers, scales = read_survey(name)
    model = subspace.Covariance(
        structure="partition", factors=len(set(scales)), chains=2, draws=100
    )
    seconds, _ = timed(lambda: model.fit(answers))
    chosen = subspace.Covariance(structure="partition").project(model).shape[0]
    return [name, len(set(scales)), 1 - accuracy(scales, model.groups()), figure(seconds), chosen]


def sample(answers: Array, settings: dict[str, Any]) -> tuple[float, int, float, Array]:
    """Seconds, bytes, the pairs' median effective draws, and their means."""
    model = subspace.Covariance(thin=1, chains=2, **settings)
    seconds, memory, _ = measured(lambda: model.fit(answers))
    pairs = np.tril_indices(answers.shape[1], -1)
    sizes = model.draws().summary("correlation", "ess_bulk")[pairs]
    return seconds, memory, np.median(sizes), model.matrix()[pairs]


def compare_speed() -> None:
    answers, _ = read_survey("bfi")
    peer = run_r(POLYCHORIC, answers)
    seconds, memory, size, mean = in_own_process(sample, answers, {"draws": 180})
    difference = np.mean((mean - peer[2:].reshape(25, 25)[np.tril_indices(25, -1)]) ** 2) ** 0.5
    publish(
        "covariance-polychoric",
        ["fit", "seconds", "extra MB", "times faster", "ESS", "RMS difference"],
        [
            ["`psych::polychoric`", figure(peer[0]), megabytes(peer[1]), "", "", ""],
            [
                "2 chains of 180",
                figure(seconds),
                megabytes(memory),
                figure(peer[0] / seconds),
                figure(size),
                f"{difference:.4f}",
            ],
        ],
    )
    binary = (answers[~np.isnan(answers).any(1)] >= 4).astype(float)
    peer = run_r(BAYESM, binary)
    theirs = np.median(effective_sizes(peer[2:].reshape(1, 1000, -1))) / peer[0]
    seconds, memory, size, _ = in_own_process(sample, binary, {"warmup": 200, "draws": 1000})
    publish(
        "covariance-bayesm",
        ["fit", "ESS a second", "extra MB", "times faster"],
        [
            ["`bayesm::rmvpGibbs`", figure(theirs), megabytes(peer[1]), ""],
            [
                "2 chains",
                figure(size / seconds),
                megabytes(memory),
                figure(size / seconds / theirs),
            ],
        ],
    )


def fit_large(rows: int) -> list[Any]:
    answers, truth = planted_survey(np.random.default_rng(0), rows, 20, 5)
    clock = StepClock()
    model = subspace.Covariance(
        structure="partition", factors=20, chains=1, warmup=20, draws=60, thin=1, progress=clock
    )
    seconds, memory, _ = measured(lambda: model.fit(answers))
    error = 1 - accuracy(truth, model.groups())
    return [
        rows,
        figure(seconds),
        figure(clock.step("sampling")),
        megabytes(memory + answers.nbytes),
        error,
    ]


def main() -> None:
    publish(
        "covariance-surveys",
        ["survey", "scales", "misassigned", "seconds", "`factors` = 0 chooses"],
        [find_scales(name) for name in ("bfi", "spi")],
    )
    compare_speed()
    publish(
        "covariance-large",
        ["rows", "seconds", "a sweep", "MB with the data", "misassigned"],
        [in_own_process(fit_large, rows) for rows in (10_000, 100_000)],
    )


if __name__ == "__main__":
    run_and_count_warnings(main)
