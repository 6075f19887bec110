"""Factor analysis of bfi, beside psych::fa by maximum likelihood on polychoric correlations."""

from __future__ import annotations

import time
from typing import Any

import numpy as np
from common import Array, figure, publish, run_r, subspace
from covariance_surveys import read_survey
from scipy.optimize import linear_sum_assignment
from tally import run_and_count_warnings

FACTORS = 5
ROTATIONS = ("oblimin", "varimax")
TIMED_REPLICATES, REPLICATES = 3, 100

# A bootstrap also fits the whole sample once, and that is taken off before scaling up.
PSYCH = f"""options(mc.cores = 1); set.seed(1)
for (name in c("psych", "GPArotation")) loadNamespace(name)
cpu <- function(work) sum(system.time(work)[c("user.self", "sys.self")])
analyse <- function(x, ...) psych::fa(x, {FACTORS}, fm = "ml", ...)
once <- cpu(oblimin <- analyse(x, cor = "poly", rotate = "oblimin"))
varimax <- analyse(oblimin$r, n.obs = nrow(x), rotate = "varimax")
several <- cpu(analyse(x, cor = "poly", rotate = "oblimin", n.iter = {TIMED_REPLICATES}))
cat(once + (several - once) * {REPLICATES / TIMED_REPLICATES}, oblimin$loadings, varimax$loadings)
"""


def differences(ours: Array, theirs: Array) -> Array:
    """Between two items x factors matrices, whatever the factors' order and signs."""
    _, order = linear_sum_assignment(np.abs(ours.T @ theirs), maximize=True)
    matched = theirs[:, order]
    return np.asarray(np.abs(ours - matched * np.sign(np.sum(ours * matched, 0))))


def main() -> None:
    answers, _ = read_survey("bfi")
    peer = run_r(PSYCH, answers)
    start = time.process_time()
    fit = subspace.Covariance(structure="factors", factors=FACTORS, threads=1).fit(answers)
    seconds = time.process_time() - start
    rows: list[list[Any]] = []
    for rotation, theirs in zip(ROTATIONS, peer[1:].reshape(2, FACTORS, -1), strict=True):
        model = subspace.Covariance(structure="factors", factors=FACTORS, rotation=rotation)
        gaps = differences(model.project(fit).factor_loadings()[0], theirs.T)
        rows.append([f"`{rotation}`", f"{gaps.max():.4f}", f"{gaps.mean():.4f}"])
    publish("covariance-loadings", ["rotation", "largest difference", "mean difference"], rows)
    chosen = subspace.Covariance(structure="factors").project(fit).shape[0]
    publish(
        "covariance-factors",
        ["CPU s", "CPU s, psych's bootstrap", "times faster", "`factors` = 0 chooses"],
        [[figure(seconds), figure(peer[0]), figure(peer[0] / seconds), chosen]],
    )


if __name__ == "__main__":
    run_and_count_warnings(main)
