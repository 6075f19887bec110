"""Default `em` fits of small tables, beside mclust's default fits."""

from __future__ import annotations

import subprocess

from common import Array, data_folder, figure, publish, read_table, run_r, subspace, timed
from tally import run_and_count_warnings

MOST_SECONDS = 20
MCLUST = """
suppressMessages(library(mclust))
invisible(Mclust(x, G = 1, verbose = FALSE))
cat(system.time(Mclust(x, G = clusters, verbose = FALSE))[3])
"""


def mclust(x: Array, clusters: int) -> str:
    try:
        return figure(run_r(f"clusters <- {clusters or 'NULL'}" + MCLUST, x, MOST_SECONDS + 3)[0])
    except subprocess.TimeoutExpired:
        return f"over {MOST_SECONDS}"


def ours(x: Array, clusters: int) -> str:
    return figure(timed(lambda: subspace.Mixture(method="em", components=clusters).fit(x))[0])


def main() -> None:
    rows = []
    for name in ("iris", "wine", "crabs", "heart", "breast_cancer", "vehicle"):
        x, truth = read_table(data_folder(), name)
        rows.append([name, *(fit(x, k) for k in (0, truth.max() + 1) for fit in (ours, mclust))])
    publish(
        "small-tables", ["seconds", "`em`, choosing K", "mclust", "`em`, K given", "mclust"], rows
    )


if __name__ == "__main__":
    run_and_count_warnings(main)
