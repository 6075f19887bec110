"""Default `em` fits of small tables, beside mclust's default fits."""

from __future__ import annotations

import warnings
from functools import partial

from common import data_folder, figure, publish, read_table, run_r, subspace, timed

MOST_SECONDS = 20
MCLUST = """
suppressMessages(library(mclust))
seconds <- function(g) {
  setTimeLimit(elapsed = most); on.exit(setTimeLimit())
  tryCatch(system.time(Mclust(x, G = g, verbose = FALSE))[3], error = function(e)
    if (grepl("time limit", conditionMessage(e))) Inf else stop(e))
}
invisible(seconds(1))
cat(seconds(NULL), seconds(clusters))
"""


def main() -> None:
    warnings.simplefilter("ignore")
    rows = []
    for name in ("iris", "wine", "crabs", "heart", "breast_cancer", "vehicle"):
        x, truth = read_table(data_folder(), name)
        clusters = int(truth.max()) + 1
        peer = run_r(f"clusters <- {clusters}; most <- {MOST_SECONDS}" + MCLUST, x)
        ours = [
            timed(partial(subspace.Mixture(method="em", components=k).fit, x))[0]
            for k in (0, clusters)
        ]
        theirs = [figure(s) if s < MOST_SECONDS else f"over {MOST_SECONDS}" for s in peer]
        rows.append([name, figure(ours[0]), theirs[0], figure(ours[1]), theirs[1]])
    publish(
        "small-tables", ["seconds", "`em`, choosing K", "mclust", "`em`, K given", "mclust"], rows
    )


if __name__ == "__main__":
    main()
