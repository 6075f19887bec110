"""What the benchmarks share: the binding, the data sets and the scores."""

from __future__ import annotations

import gzip
import multiprocessing
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "lib" / "python"))
import subspace as subspace

Array = NDArray[Any]
Result = TypeVar("Result")
ROOT = Path(__file__).resolve().parents[2]
THREADS = len(os.sched_getaffinity(0))
EIGHT_DIMENSIONS = [2, 3, 4, 5, 6, 8, 10, 12]


def accuracy(truth: Array, found: Array) -> float:
    """The share of rows that agree under the best one-to-one matching of labels."""
    truth, found = (np.unique(labels, return_inverse=True)[1] for labels in (truth, found))
    table = np.zeros((truth.max() + 1, found.max() + 1))
    np.add.at(table, (truth, found), 1)
    return float(table[linear_sum_assignment(table, maximize=True)].sum() / len(truth))


def eight_subspaces(rows: int, seed: int) -> tuple[Array, Array]:
    """Uniform subspaces through the origin of 64 columns, with noise of deviation 0.1."""
    rng = np.random.default_rng(seed)
    labels = rng.permutation(rows) % len(EIGHT_DIMENSIONS)
    x = rng.normal(0, 0.1, (rows, 64))
    for k, dimension in enumerate(EIGHT_DIMENSIONS):
        basis = np.linalg.qr(rng.normal(size=(64, dimension)))[0].T
        members = np.flatnonzero(labels == k)
        x[members] += rng.normal(size=(len(members), dimension)) @ basis
    return x, labels


def read_table(folder: Path, name: str) -> tuple[Array, Array]:
    data = subspace.Data.read(folder / "tables" / f"{name}.csv", label_column="label")
    return data.values(), data.file_labels()


def timed(work: Callable[[], Result]) -> tuple[float, Result]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def _status_bytes(field: str) -> int:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(1024 * int(line.split()[1]) for line in lines if line.startswith(field))


def measured(work: Callable[[], Result]) -> tuple[float, int, Result]:
    """Seconds, the rise in peak resident bytes, and the result."""
    Path("/proc/self/clear_refs").write_text("5")
    before = _status_bytes("VmRSS")
    seconds, result = timed(work)
    return seconds, _status_bytes("VmHWM") - before, result


def in_own_process(work: Callable[..., Result], *arguments: Any) -> Result:
    """Keeps one contender's idle threads and freed memory from touching another's figures."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(work, arguments)


class StepClock:
    """A progress callback that gives the median time between the steps of a stage."""

    def __init__(self) -> None:
        self.ticks: dict[str, list[float]] = {}

    def __call__(self, stage: str, done: int, total: int) -> None:
        self.ticks.setdefault(stage, []).append(time.perf_counter())

    def step(self, stage: str) -> float:
        return float(np.median(np.diff(self.ticks[stage])))


def publish(name: str, header: list[str], rows: list[list[Any]]) -> None:
    """Prints a table, and puts it under its marker in docs/performance.md."""
    table = ""
    for row in [header, ["---"] * len(header), *rows]:
        cells = (f"{cell:.3f}" if isinstance(cell, float) else str(cell) for cell in row)
        table += "| " + " | ".join(cells) + " |\n"
    print(table, flush=True)
    page, marker = ROOT / "docs" / "performance.md", f"<!-- table: {name} -->\n"
    text, found = re.subn(marker + r"(?:\|.*\n)*", lambda _: marker + table, page.read_text())
    if found != 1:
        sys.exit(f"{page} should have one {marker}")
    page.write_text(text)


def published(name: str) -> list[list[str]]:
    """The header and the rows that stand under a marker in docs/performance.md."""
    text = (ROOT / "docs" / "performance.md").read_text()
    found = re.search(f"<!-- table: {name} -->\n" + r"((?:\|.*\n)+)", text)
    if not found:
        sys.exit(f"docs/performance.md should have a table marked {name}")
    header, _, *rows = found[1].splitlines()
    return [[cell.strip() for cell in row.split("|")[1:-1]] for row in [header, *rows]]


def figure(value: float) -> str:
    """Three digits, which is more than a time repeats to."""
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}"


def megabytes(size: float) -> str:
    return f"{size / 1e6:,.0f}"


def hopkins_names(folder: Path) -> list[str]:
    return sorted(path.stem for path in (folder / "tables").glob("hopkins_*.csv"))


def fashion_mnist() -> tuple[Array, Array]:
    """All 70,000 images, from Debian's dataset-fashion-mnist."""

    def read(kind: str, header: int) -> Array:
        folder = Path("/usr/share/datasets/fashion-mnist")
        parts = (
            gzip.decompress((folder / f"{part}-{kind}-ubyte.gz").read_bytes())
            for part in ("train", "t10k")
        )
        return np.concatenate([np.frombuffer(part, np.uint8, offset=header) for part in parts])

    images, labels = read("images-idx3", 16), read("labels-idx1", 8)
    return images.reshape(-1, 784).astype(float), labels.astype(int)


def data_folder() -> Path:
    if len(sys.argv) < 2:
        sys.exit("give the data folder as an argument; docs/performance.md says what it holds")
    return Path(sys.argv[1])


R_MEASURED = """
status_bytes <- function(field)
  1024 * as.numeric(gsub("[^0-9]", "", grep(field, readLines("/proc/self/status"), value = TRUE)))
measured <- function(work) {
  gc(); cat("5", file = "/proc/self/clear_refs"); before <- status_bytes("VmRSS")
  capture.output(seconds <- system.time(work)[["elapsed"]])
  c(seconds, status_bytes("VmHWM") - before)
}
"""


def run_r(program: str, x: Array, most_seconds: float | None = None) -> Array:
    """Runs R on the table `x`, with `measured` as above, and returns the numbers that it prints."""
    with tempfile.NamedTemporaryFile() as file:
        np.asarray(x, float).T.tofile(file.name)
        read = f'x <- matrix(readBin("{file.name}", "double", {x.size}), {len(x)})\n'
        script = R_MEASURED + read + "x[is.nan(x)] <- NA\n" + program
        done = subprocess.run(
            ["Rscript", "-"], input=script, capture_output=True, text=True, timeout=most_seconds
        )
    if done.returncode:
        sys.exit(done.stderr)
    return np.array(done.stdout.split(), float)


def effective_sizes(chains: Array) -> Array:
    """Bulk ESS of each element of a peer's (chain, draw, element) array."""
    draws = subspace.Draws.made_by("draws_create", *chains.shape[:2])
    draws.call("add", "x", np.array(chains.shape[2:]), np.ascontiguousarray(chains, float))
    return draws.summary("x", "ess_bulk")


def read_corpus(name: str, **settings: Any) -> subspace.Corpus:
    corpus = subspace.Corpus(**settings)
    with gzip.open(data_folder() / "text" / f"{name}.tsv.gz", "rt", newline="\n") as lines:
        for line in lines:
            label, text = line.split("\t", 1)
            corpus.add(text, label)
    return corpus
