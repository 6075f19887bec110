"""`sparse` on 2,000 rows of 1,000 continuous columns, in a process that may have 2 GB.

Arguments after the data folder give the planted groups' size and the draws, and publish nothing.
"""

from __future__ import annotations

import resource
import sys
import time

import numpy as np
from common import figure, in_own_process, measured, megabytes, publish, subspace
from tally import run_and_count_warnings

ROWS, COLUMNS, MOST_BYTES = 2000, 1000, 2_000_000_000
DEFAULT_DRAWS = 250


def run(size: int, draws: int) -> list[str]:
    """Columns correlate by 0.5 within groups of `size`, and not at all between them."""
    rng = np.random.default_rng(0)
    groups = np.arange(COLUMNS) // size
    x = rng.normal(size=(ROWS, COLUMNS))[:, groups] + rng.normal(size=(ROWS, COLUMNS))
    truth = (np.equal.outer(groups, groups) + np.eye(COLUMNS)) / 2
    resource.setrlimit(resource.RLIMIT_DATA, (MOST_BYTES, MOST_BYTES))
    # The memory decides for the default draws; fewer might fit, and would measure something else.
    model = subspace.Covariance(
        structure="sparse", draws=draws, keep_matrices=int(draws >= DEFAULT_DRAWS)
    )
    start = time.process_time()
    seconds, peak, _ = measured(lambda: model.fit(x))
    work = time.process_time() - start
    found, real = np.tril(model.matrix("edge_probabilities") > 0.5), np.tril(truth, -1) > 0
    errors = (np.linalg.norm(model.matrix(name) - truth) for name in ("saturated_mean", "mean"))
    return [
        f"4 x {draws}",
        figure(seconds),
        figure(work),
        megabytes(peak),
        f"{(found & real).sum():,} of {real.sum():,}",
        str((found & ~real).sum()),
        *(figure(float(error)) for error in errors),
    ]


def main() -> None:
    if len(sys.argv) > 2:
        print(*run(int(sys.argv[2]), int(sys.argv[3])), sep=" | ")
        return
    header = ["draws", "seconds", "CPU s", "peak MB", "edges found", "false edges"]
    row = in_own_process(run, 2, DEFAULT_DRAWS)
    publish("covariance-scale", [*header, "error, saturated", "error, `sparse`"], [row])


if __name__ == "__main__":
    run_and_count_warnings(main)
