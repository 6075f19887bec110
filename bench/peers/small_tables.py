"""Default `em` fits of small tables, beside mclust's default fits."""

from __future__ import annotations

import warnings
from functools import partial

from common import data_folder, print_table, read_table, run_r, subspace, timed

MCLUST = """
suppressMessages(library(mclust))
seconds <- function(g) system.time(Mclust(x, G = g, verbose = FALSE))[3]
invisible(seconds(1))
cat(seconds(NULL), seconds(clusters))
"""


def main() -> None:
    warnings.simplefilter("ignore")
    rows = []
    for name in ("iris", "wine", "crabs", "heart", "breast_cancer", "vehicle"):
        x, truth = read_table(data_folder(), name)
        clusters = int(truth.max()) + 1
        peer = run_r(f"clusters <- {clusters}" + MCLUST, x)
        ours = [
            timed(partial(subspace.Mixture(method="em", components=k).fit, x))[0]
            for k in (0, clusters)
        ]
        rows.append([name, ours[0], peer[0], ours[1], peer[1]])
    print_table(["seconds", "`em`, choosing K", "mclust", "`em`, K given", "mclust"], rows)


if __name__ == "__main__":
    main()
