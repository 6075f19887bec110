"""The mixture on a mapped .npy file several times larger than the memory that it may allocate."""

from __future__ import annotations

import os
import resource
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from common import (
    accuracy,
    eight_subspaces,
    figure,
    in_own_process,
    megabytes,
    publish,
    subspace,
)

BLOCK_ROWS, BLOCKS = 100_000, 25
MULTIPLE = 4


def write(path: Path) -> None:
    """The same subspaces throughout, with each row scaled a little so that none repeats."""
    block = eight_subspaces(BLOCK_ROWS, 0)[0]
    rng = np.random.default_rng(1)
    header = {"descr": block.dtype.str, "fortran_order": False, "shape": (BLOCKS * BLOCK_ROWS, 64)}
    with path.open("wb") as file:
        np.lib.format.write_array_header_1_0(file, header)
        for _ in range(BLOCKS):
            (block * rng.uniform(0.99, 1.01, (BLOCK_ROWS, 1))).tofile(file)


def fit_and_predict(path: Path, limit: int | None) -> tuple[float, float, float]:
    """CPU seconds for each, and the accuracy. With no limit the table is loaded first."""
    warnings.filterwarnings("ignore", "EM has not converged")
    truth = eight_subspaces(BLOCK_ROWS, 0)[1]
    if limit:
        resource.setrlimit(resource.RLIMIT_DATA, (limit, limit))
    data = subspace.Data.read(path) if limit else subspace.Data(np.load(path))
    mixture = subspace.Mixture(method="em", components=8, max_iterations=3, threads=1)
    start = time.process_time()
    mixture.fit(data)
    fitted = time.process_time()
    labels = mixture.predict(data)
    return fitted - start, time.process_time() - fitted, accuracy(truth, labels[-BLOCK_ROWS:])


def main() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # each idle thread's buffer counts against the limit
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "rows.npy"
        write(path)
        size = path.stat().st_size
        limit = size // MULTIPLE
        mapped, loaded = (in_own_process(fit_and_predict, path, cap) for cap in (limit, None))
    publish(
        "mapped",
        ["rows", "MB", "may allocate, MB", "fit, CPU s", "predict, CPU s", "accuracy"],
        [
            [name, megabytes(size), cap, figure(fitting), figure(predicting), right]
            for name, cap, (fitting, predicting, right) in [
                ("in memory", "no limit", loaded),
                ("mapped", megabytes(limit), mapped),
            ]
        ],
    )


if __name__ == "__main__":
    main()
