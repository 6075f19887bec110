"""Every model on extreme shapes, under caps on memory and time: its longest silence and its peak.

Arguments after the data folder choose the cases whose names contain them, and publish nothing.
"""

from __future__ import annotations

import multiprocessing
import os
import resource
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

import numpy as np
from common import measured, megabytes, publish, subspace
from scipy import sparse

MOST_BYTES = 3_000_000_000
MOST_SECONDS = float(os.environ.get("SHAPES_SECONDS", "6"))
WHOLE_SECONDS = 120  # for the fits that are run to their end, so as to show their full peak
GRACE_SECONDS = 5  # for a cancelled call to return

SPARSE, WIDE, EMPTY = "sparse 20,000 x 50,000", "20 x 100,000", "4,000,000 squared, 3 cells"
FEW_DRAWS = {"components": 2, "warmup": 5, "draws": 5}
CASES: list[tuple[str, str, dict[str, Any]]] = [
    ("Mixture", SPARSE, {"components": 2}),
    ("Mixture", SPARSE, {"components": 2, "method": "em"}),
    ("Mixture", SPARSE, FEW_DRAWS),
    ("Ssc", SPARSE, {}),
    ("Topics", SPARSE, {}),
    ("Admixture", SPARSE, {}),
    ("Mixture", WIDE, {"components": 2, "method": "em"}),
    ("Mixture", WIDE, {"components": 2}),
    ("Mixture", WIDE, FEW_DRAWS),
    ("Ssc", WIDE, {}),
    ("Mixture", "10,000 x 5", {"components": 4096}),
    ("Covariance", "200 x 5,000", {}),
    ("Covariance", "200 x 2,500", {"chains": 1, "draws": 10}),
    ("Mcmc", "1,756 x 256", {"draws": 100}),
    *(
        (model, EMPTY, {})
        for model in ("Mixture", "Ssc", "Topics", "Admixture", "Covariance", "Mcmc")
    ),
    ("Data", "one line of 200 MB", {}),
    ("Corpus", "one line of 200 MB", {}),
]


def seconds_allowed(case: tuple[str, str, dict[str, Any]]) -> float:
    whole = case[2].get("method") == "em" or case[2] == FEW_DRAWS
    return max(MOST_SECONDS, WHOLE_SECONDS) if whole else MOST_SECONDS


def make_table(shape: str) -> Any:
    rng = np.random.default_rng(0)
    if shape == SPARSE:
        rows = np.arange(400_000) % 20_000
        columns = rng.integers(25_000, size=len(rows)) + rows % 2 * 25_000
        return sparse.csr_array((rng.integers(1, 5, len(rows)), (rows, columns)), dtype=float)
    if shape == EMPTY:
        return sparse.csr_array(([1.0, 2, 3], ([0, 1, 2], [0, 1, 2])), shape=(4_000_000,) * 2)
    x = rng.normal(size=[int(size.replace(",", "")) for size in shape.split(" x ")])
    x[::2] += 1
    return x


class Watcher:
    """Sends the time of each progress call, and cancels once the time is up."""

    def __init__(self, pipe: Connection, seconds: float) -> None:
        self.pipe, self.seconds, self.start = pipe, seconds, time.monotonic()
        pipe.send(self.start)

    def __call__(self, stage: str, done: int, total: int) -> None:
        self.pipe.send(time.monotonic())
        if time.monotonic() > self.start + self.seconds:
            raise TimeoutError(stage)


def prepare(model: str, shape: str, settings: dict[str, Any], path: Path) -> Callable[..., Any]:
    if model not in ("Data", "Corpus"):
        data = subspace.Data(make_table(shape))
        return lambda watch: getattr(subspace, model)(progress=watch, **settings).fit(data)
    path.write_bytes(b"1.5," * 50_000_000 if model == "Data" else b"one two " * 25_000_000)
    if model == "Data":
        return lambda watch: subspace.Data.read(path, progress=watch)
    return lambda watch: subspace.Corpus(progress=watch).run("read", str(path))


def run_case(case: tuple[str, str, dict[str, Any]], path: Path, pipe: Connection) -> None:
    warnings.simplefilter("ignore")
    work = prepare(*case, path)
    resource.setrlimit(resource.RLIMIT_AS, (MOST_BYTES, MOST_BYTES))

    def attempt() -> str:
        try:
            work(Watcher(pipe, seconds_allowed(case)))
        except TimeoutError as stage:
            return f"cancelled in `{stage}`"
        except subspace.SubspaceError as error:
            print(error, file=sys.stderr)
            return "refused"
        return "finished"

    _, peak, outcome = measured(attempt)
    pipe.send((time.monotonic(), megabytes(peak), outcome))


def watch_case(case: tuple[str, str, dict[str, Any]]) -> list[str]:
    context = multiprocessing.get_context("spawn")
    pipe, far_end = context.Pipe(duplex=False)
    with tempfile.TemporaryDirectory() as folder:
        child = context.Process(target=run_case, args=(case, Path(folder) / "line", far_end))
        child.start()
        far_end.close()
        times, message = [], pipe.recv()
        while isinstance(message, float):
            times.append(message)
            left = times[0] + seconds_allowed(case) + GRACE_SECONDS - time.monotonic()
            message = pipe.recv() if pipe.poll(max(left, 0)) else (time.monotonic(), "", "killed")
        child.kill()
        child.join()
    end, peak, outcome = message
    stopping = end - times[-1] if times[-1] > times[0] + seconds_allowed(case) else 0
    gaps = np.diff(times if stopping else [*times, end])
    name = " ".join([case[0].lower(), *(f"`{key}={value}`" for key, value in case[2].items())])
    seconds = (f"{value:.1f}" for value in (gaps[0], gaps.max(), stopping, end - times[0]))
    return [name, case[1], *seconds, peak, outcome]


def main() -> None:
    wanted = sys.argv[2:]
    rows = []
    for case in CASES:
        if not wanted or any(word in f"{case[0]} {case[1]}" for word in wanted):
            rows.append(watch_case(case))
            print(*rows[-1], sep=" | ", flush=True)
    if not wanted:
        header = ["model", "table", "first call, s", "longest silence, s", "to stop, s"]
        publish("shapes", [*header, "seconds", "peak MB", "outcome"], rows)


if __name__ == "__main__":
    main()
