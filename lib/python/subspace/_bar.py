"""A progress bar for a terminal."""

from __future__ import annotations

import sys
import time

_CELLS = 30
_SECONDS_BETWEEN_DRAWS = 0.1  # a fast sampler reports thousands of times a second


class Bar:
    """A progress callback that draws on standard error, if that is a terminal."""

    def __init__(self) -> None:
        self._stage = ""
        self._drawn_at = 0.0
        self._width = 0

    def __call__(self, stage: str, done: int, total: int) -> None:
        now = time.monotonic()
        if stage == self._stage and now - self._drawn_at < _SECONDS_BETWEEN_DRAWS:
            return
        self._stage, self._drawn_at = stage, now
        if sys.stderr and sys.stderr.isatty():
            full = _CELLS * min(done, total) // max(total, 1)
            self._draw(f"{stage:<12} [{'#' * full:<{_CELLS}}] {done}/{total}")

    def clear(self) -> None:
        if self._width:
            self._draw("")
        self._stage = ""

    def _draw(self, line: str) -> None:
        print(f"\r{line:<{self._width}}\r", end="", file=sys.stderr, flush=True)
        self._width = len(line)
