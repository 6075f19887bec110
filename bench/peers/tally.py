"""Counts the warnings of a benchmark and of the processes that it starts."""

from __future__ import annotations

import os
import sys
import tempfile
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from common import ROOT, publish, published

LOG_VARIABLE = "SUBSPACE_BENCH_WARNINGS"


def note(message: Warning | str, category: type[Warning], filename: str, *_: Any) -> None:
    """The binding warns in its caller's name, and a peer in its own."""
    source = (
        "ours"
        if category is UserWarning and Path(filename).parent == ROOT / "bench/peers"
        else "peer"
    )
    with Path(os.environ[LOG_VARIABLE]).open("a", encoding="utf-8") as log:
        print(source, *str(message).split(), file=log)


def listen() -> None:
    warnings.simplefilter("always", UserWarning)
    warnings.showwarning = note  # type: ignore[assignment]


def run_and_count_warnings(benchmark: Callable[[], None]) -> None:
    """Prints each distinct warning, and rewrites the benchmark's row of their table."""
    with tempfile.NamedTemporaryFile("r", encoding="utf-8") as log:
        os.environ[LOG_VARIABLE] = log.name
        listen()
        benchmark()
        said = log.read().splitlines()
    print(*sorted(set(said)), sep="\n", file=sys.stderr)
    ours = [line for line in said if line.startswith("ours")]
    name = f"`{Path(sys.argv[0]).stem}`"
    counts = [len(ours), sum("not converged" in line for line in ours), len(said) - len(ours)]
    header, *rows = published("warnings")
    rows = [*(row for row in rows if row[0] != name), [name, *map(str, counts)]]
    publish("warnings", header, sorted(rows))


if LOG_VARIABLE in os.environ:  # a process that a benchmark started
    listen()
