"""Reading a 100 MB table, beside pandas.read_csv."""

from __future__ import annotations

import tempfile
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from common import figure, publish, subspace, timed


def compare(name: str, form: str, rows: int) -> list[Any]:
    x = np.random.default_rng(0).normal(50, 20, (rows, 20))
    with tempfile.NamedTemporaryFile(suffix=".csv") as file:
        np.savetxt(file, x, form, ",", header=",".join(f"x{j}" for j in range(20)), comments="")
        file.flush()
        readers = (subspace.Data.read, pd.read_csv)
        ours, theirs = (
            min(timed(partial(read, file.name))[0] for _ in range(3)) for read in readers
        )
        exact = np.loadtxt(file.name, delimiter=",", skiprows=1)
        same = np.array_equal(subspace.Data.read(file.name).values(), exact)
        return [
            name,
            round(file.tell() / 1e6),
            *map(figure, (ours, theirs, theirs / ours)),
            "yes" if same else "no",
        ]


def main() -> None:
    publish(
        "reading",
        ["numbers", "MB", "seconds", "pandas", "times faster", "exact"],
        [
            compare("17 digits", "%.17g", 265_000),
            compare("3 decimals", "%.3f", 715_000),
            compare("integers", "%d", 1_670_000),
        ],
    )


if __name__ == "__main__":
    main()
