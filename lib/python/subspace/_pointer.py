"""The life of a C handle: who frees it, what it keeps alive, and who is using it."""

from __future__ import annotations

import ctypes as c
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ._library import function

_lock = threading.RLock()


class Pointer(c.c_void_p):
    """A subspace_KIND, freed with its last reference."""

    def __init__(self, kind: str) -> None:
        super().__init__()
        self.kind = kind
        self.borrowed: Any = None
        self.callbacks: dict[int, Any] = {}
        self.readers = 0
        self.changing = False
        self._free = function(f"{kind}_free")

    def __del__(self) -> None:
        if self.value:
            self._free(self)
            self.value = None


@contextmanager
def using(read: list[Pointer], changed: list[Pointer]) -> Iterator[None]:
    """Holds the header's rule that a call which changes a handle has it to itself."""
    with _lock:
        for pointer in read + changed:
            if pointer.changing or (pointer.readers and pointer in changed):
                raise RuntimeError(f"this {pointer.kind} is in use by a call that has not returned")
        for pointer in read:
            pointer.readers += 1
        for pointer in changed:
            pointer.changing = True
    try:
        yield
    finally:
        with _lock:
            for pointer in read:
                pointer.readers -= 1
            for pointer in changed:
                pointer.changing = False
