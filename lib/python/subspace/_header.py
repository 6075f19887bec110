"""Reads the signatures of functions and callbacks from subspace.h."""

from __future__ import annotations

import ctypes as c
import re
from pathlib import Path
from typing import Any, NamedTuple

NUMBERS: dict[str, Any] = {
    "double": c.c_double,
    "float": c.c_float,
    "int64_t": c.c_int64,
    "int32_t": c.c_int32,
    "uint8_t": c.c_uint8,
}


class Parameter(NamedTuple):
    """`const double *values` is ("values", "double", 1, True)."""

    name: str
    base: str
    stars: int
    const: bool

    def __str__(self) -> str:
        return f"{'const ' * self.const}{self.base} {'*' * self.stars}{self.name}"

    @property
    def is_length(self) -> bool:
        """Whether it can be the length of the buffers before it."""
        return not self.stars and self.name.endswith(("length", "count", "axes"))

    @property
    def ctype(self) -> Any:
        if not self.stars and self.base in NUMBERS:
            return NUMBERS[self.base]
        return c.c_char_p if (self.base, self.stars) == ("char", 1) else c.c_void_p


class Signature(NamedTuple):
    result: str
    parameters: tuple[Parameter, ...]


def _signature(result: str, parameters: str) -> Signature:
    parsed = []
    for text in parameters.split(",") if parameters != "void" else []:
        base, name = (word for word in re.findall(r"\w+", text) if word != "const")
        parsed.append(Parameter(name, base, text.count("*"), "const" in text.split()))
    return Signature(result.strip(), tuple(parsed))


def _declarations() -> str:
    package = Path(__file__).resolve().parent
    header = package / "subspace.h"
    if not header.exists():  # a checkout, not a wheel
        header = package.parents[2] / "include" / "subspace.h"
    return re.sub(r"(?s:/\*.*?\*/)|(?m:^#.*)", "", header.read_text(encoding="utf-8"))


_TEXT = _declarations()
FUNCTIONS = {
    name: _signature(result, parameters)
    for result, name, parameters in re.findall(
        r"SUBSPACE_API\s([^(]*?)\bsubspace_(\w+)\(([^)]*)\)", _TEXT
    )
}
CALLBACKS = {
    name: _signature(result, parameters)
    for result, name, parameters in re.findall(r"typedef (\w+) \(\*(\w+)\)\(([^)]*)\)", _TEXT)
}


def callback_type(name: str) -> Any:
    """The ctypes type of subspace_NAME_callback. Buffers arrive as addresses."""
    result, parameters = CALLBACKS[f"subspace_{name}_callback"]
    return c.CFUNCTYPE(NUMBERS.get(result), *(parameter.ctype for parameter in parameters))
