"""The covariance tools on real surveys, beside psych and bayesm, and on a large planted one."""

from __future__ import annotations

import csv
import warnings
from typing import Any

import numpy as np
from common import (
    Array,
    StepClock,
    accuracy,
    data_folder,
    effective_sizes,
    in_own_process,
    measured,
    print_table,
    run_r,
    subspace,
    timed,
)
from covariance_planted import planted_survey

POLYCHORIC = """options(mc.cores = parallel::detectCores()); invisible(loadNamespace("psych"))
seconds <- system.time(fit <- psych::polychoric(x))[["elapsed"]]
cat(seconds, fit$rho)"""

BAYESM = """p <- ncol(x); data <- list(p = p, y = c(t(x)), X = diag(p)[rep(1:p, nrow(x)), ])
invisible(capture.output(seconds <- system.time(
  fit <- bayesm::rmvpGibbs(data, Mcmc = list(R = 1200, nprint = 0)))[["elapsed"]]))
cat(seconds, apply(fit$sigmadraw[-(1:200), ], 1,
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
    return [name, len(set(scales)), 1 - accuracy(scales, model.groups()), seconds, chosen]


def sample(answers: Array, **settings: Any) -> tuple[float, Array, Array]:
    """Seconds, and each pair's effective draws and mean."""
    seconds, model = timed(lambda: subspace.Covariance(thin=1, **settings).fit(answers))
    pairs = np.tril_indices(answers.shape[1], -1)
    return seconds, model.draws().summary("correlation", "ess_bulk")[pairs], model.matrix()[pairs]


def compare_speed() -> None:
    answers, _ = read_survey("bfi")
    peer = run_r(POLYCHORIC, answers)
    seconds, sizes, mean = sample(answers, chains=2, draws=180)
    difference = mean - peer[1:].reshape(25, 25)[np.tril_indices(25, -1)]
    print_table(
        ["polychoric, s", "ours, s", "times faster", "median ESS", "RMS difference"],
        [[peer[0], seconds, peer[0] / seconds, np.median(sizes), np.mean(difference**2) ** 0.5]],
    )
    binary = (answers[~np.isnan(answers).any(1)] >= 4).astype(float)
    peer = run_r(BAYESM, binary)
    theirs = np.median(effective_sizes(peer[1:].reshape(1, 1000, -1))) / peer[0]
    seconds, sizes, _ = sample(binary, chains=2, warmup=200, draws=1000)
    ours = np.median(sizes) / seconds
    print_table(["bayesm, ESS/s", "ours", "times faster"], [[theirs, ours, ours / theirs]])


def fit_large(rows: int) -> list[Any]:
    warnings.simplefilter("ignore")
    answers, truth = planted_survey(np.random.default_rng(0), rows, 20, 5)
    clock = StepClock()
    model = subspace.Covariance(
        structure="partition", factors=20, chains=1, warmup=20, draws=60, thin=1, progress=clock
    )
    seconds, memory, _ = measured(lambda: model.fit(answers))
    error = 1 - accuracy(truth, model.groups())
    return [rows, seconds, clock.step("sampling"), round((memory + answers.nbytes) / 1e6), error]


def main() -> None:
    warnings.simplefilter("ignore")
    print_table(
        ["survey", "scales", "misassigned", "seconds", "`factors` = 0 chooses"],
        [find_scales(name) for name in ("bfi", "spi")],
    )
    compare_speed()
    print_table(
        ["rows", "seconds", "a sweep", "MB with the data", "misassigned"],
        [in_own_process(fit_large, rows) for rows in (10_000, 100_000)],
    )


if __name__ == "__main__":
    main()
