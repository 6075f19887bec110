"""Keyword arguments as the library's options."""

from __future__ import annotations

import ctypes as c
from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import cache, cached_property
from typing import Any, NamedTuple

import numpy as np

from ._arrays import Reals, as_reals, fill, view
from ._calls import call
from ._handle import Handle
from ._watcher import Progress, Watcher

_TYPES = {1: "int", 2: "real", 3: "text", 4: "ints", 5: "reals"}
_OPERATIONS = ("sum", "minimum", "maximum")


class Option(NamedTuple):
    """One option. `type` is "int", "real", "text", "ints" or "reals"."""

    type: str
    choices: list[str]
    default: float
    minimum: float
    maximum: float
    help: str


class Spread(NamedTuple):
    """This process's part in a fit whose rows are spread over `ranks` processes.

    `reduce(operation, values)` returns the "sum", "minimum" or "maximum" over all of them.
    """

    reduce: Callable[[str, Reals], Any]
    rank: int
    ranks: int
    first_row: int


def scopes() -> list[str]:
    """The scopes that `describe` knows, such as "mixture"."""
    count, name, names = c.c_int64(), c.c_char_p(), []
    call("scope_count", c.byref(count))
    for index in range(count.value):
        call("scope_name", index, c.byref(name))
        names.append((name.value or b"").decode())
    return names


@cache
def describe(scope: str) -> dict[str, Option]:
    """A scope's options, as the library lists them."""
    count, options = c.c_int64(), {}
    call("option_count", scope, c.byref(count))
    for index in range(count.value):
        texts, kind = [c.c_char_p() for _ in range(3)], c.c_int32()
        numbers = [c.c_double() for _ in range(3)]
        call("option_describe", scope, index, *map(c.byref, (texts[0], kind, *texts[1:])))
        call("option_range", scope, index, *map(c.byref, numbers))
        name, choices, meaning = ((text.value or b"").decode() for text in texts)
        default, low, high = (number.value for number in numbers)
        options[name] = Option(
            _TYPES[kind.value], choices.split("|") if choices else [], default, low, high, meaning
        )
    return options


class Options(Handle):
    """Keyword arguments as a scope's options. Ctrl-C, or an exception in `progress`, cancels."""

    kind = "options"
    scope = ""

    def __init__(
        self,
        scope: str,
        progress: Progress | bool | None = None,
        *,
        spread: Spread | None = None,
        **settings: Any,
    ) -> None:
        self._make("options_create")
        self.scope = scope
        for name, value in settings.items():
            self.set(name, value)
        self._report_to(Watcher(progress), spread)

    @cached_property
    def _watcher(self) -> Watcher:
        return Watcher(None)

    def _report_to(self, watcher: Watcher, spread: Spread | None) -> None:
        self._watcher = watcher
        self.call("set_progress", watcher.progress_callback, None)
        self.call("set_log", watcher.log_callback, None)
        if spread:

            def reduce(operation: int, values: int, length: int) -> None:
                reduced = spread.reduce(_OPERATIONS[operation], view(values, length).copy())
                fill(values, reduced, "reduction", length)

            self.call("set_reduce", watcher.callback("reduce", reduce), None, *spread[1:])

    def set(self, name: str, value: Any) -> None:
        """Sets one option. The call that takes the options checks it."""
        # The library names what is wrong with an unknown option, or with text for a number.
        known = name in describe(self.scope) and not isinstance(value, str)
        kind = describe(self.scope)[name].type if known else "text"
        if kind == "text":
            self.call("set_text", name, str(value))
        elif kind == "int" and isinstance(value, int | np.integer):
            self.call("set_int", name, value)
        elif kind in ("int", "real"):
            self.call("set_real", name, float(value))
        elif kind == "ints" and np.asarray(value).dtype.kind in "iu":
            self.call("set_ints", name, np.asanyarray(value))
        else:
            self.call("set_reals", name, as_reals(value))

    def get(self, name: str) -> int | float | str | list[int] | list[float]:
        """The value of an option that was set."""
        kind = describe(self.scope)[name].type
        if kind == "int":
            return self._size("get_int", name)
        if kind == "real":
            return self._real("get_real", name)
        if kind == "text":
            return self._text("get_text", name)
        dtype = np.int64 if kind == "ints" else np.float64
        return list(self._list(f"get_{kind}", name, dtype=dtype).tolist())

    def watching(self) -> AbstractContextManager[None]:
        """Passes on what the callbacks saw during a long call."""
        return self._watcher.watching()
