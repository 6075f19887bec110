"""Finds the shared library, and gives its functions their C types."""

from __future__ import annotations

import ctypes as c
import os
from functools import cache
from pathlib import Path
from typing import Any

from ._header import FUNCTIONS

_RESULTS = {"void": None, "const char *": c.c_char_p}


def _load() -> c.CDLL:
    bundled = Path(__file__).with_name("libsubspace.so")
    default = str(bundled) if bundled.exists() else "libsubspace.so.1"
    return c.CDLL(os.environ.get("SUBSPACE_LIBRARY") or default)


lib = _load()
lib.subspace_last_error.restype = c.c_char_p


@cache
def function(name: str) -> Any:
    """subspace_NAME. It is apart from the attribute of `lib`, whose types a program may set."""
    result, parameters = FUNCTIONS[name]
    found = lib["subspace_" + name]
    found.restype = _RESULTS.get(result, c.c_int32)
    found.argtypes = [parameter.ctype for parameter in parameters]
    return found


class SubspaceError(RuntimeError):
    """A failed call, with its status value."""

    def __init__(self, status: int, message: str | None = None) -> None:
        super().__init__(message or function("last_error")().decode(errors="replace"))
        self.status = status

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.status, str(self))


def version() -> str:
    """The version of the library in use, such as "1.1.0"."""
    return str(function("version")().decode())


def version_number() -> int:
    """The same as major * 10000 + minor * 100 + patch."""
    return int(function("version_number")())
