"""What the models share: options, long calls, saving and pickling."""

from __future__ import annotations

import ctypes as c
import os
from functools import cached_property
from typing import Any, Self

import numpy as np

from ._arrays import Labels, Reals
from ._data import Data, as_data
from ._draws import Draws
from ._handle import Handle, Warns
from ._options import Options, Spread, describe
from ._watcher import Progress


class Stored(Handle):
    """A handle that can be saved, and so pickled."""

    @cached_property
    def options(self) -> Options:
        """The options that hold its callbacks. `settings` has the values."""
        return Options(self.kind)

    def call(self, name: str, *values: Any) -> None:
        """Calls subspace_KIND_NAME on this handle, and passes its warnings on."""
        super().call(name, *values)
        self._succeeded(name, values)
        self.options._watcher.pass_warnings_on()

    def _succeeded(self, name: str, values: tuple[Any, ...]) -> None:
        """Lets a subclass keep step with its handle, before a warning can raise."""

    def run(self, name: str, *values: Any) -> Self:
        """The same for a long call, which Ctrl-C cancels."""
        with self.options.watching():
            self.call(name, *values)
        return self

    def settings(self) -> dict[str, Any]:
        """The value of every option, defaults included."""
        options = Options.made_by(f"{self.kind}_options", self)
        options.scope = self.kind
        return {name: options.get(name) for name in describe(self.kind)}

    def attach(
        self,
        progress: Progress | bool | None = None,
        *,
        threads: int | None = None,
        spread: Spread | None = None,
    ) -> Self:
        """Replaces `progress`, and the others if they are given, as after loading."""
        options, watcher = Options(self.kind), self.options._watcher
        if threads is not None:
            options.set("threads", threads)
        options._report_to(watcher, spread)
        self.call("attach", options)
        watcher.show(progress)
        return self

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the options, the fit and any cancelled sampler, replacing the file atomically."""
        self.call("save", path)

    def save_buffer(self) -> bytes:
        """The bytes that `save` writes."""
        return self._list("save_buffer", dtype=np.uint8).tobytes()

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Reads what `save` wrote."""
        return cls.made_by(f"{cls.kind}_load", path).attach()

    @classmethod
    def load_buffer(cls, saved: bytes) -> Self:
        """Reads what `save_buffer` gave."""
        return cls.made_by(f"{cls.kind}_load_buffer", np.frombuffer(saved, np.uint8)).attach()

    def __getstate__(self) -> Any:
        return self.save_buffer()

    def __setstate__(self, saved: Any) -> None:
        self._make(f"{self.kind}_load_buffer", np.frombuffer(saved, np.uint8)).attach()

    def _row_reals(self, name: str, x: Any, *width: int) -> Reals:
        data = as_data(x)
        return self.reals(name, (data.shape[0], *width), data)

    def _row_integers(self, name: str, x: Any) -> Labels:
        data = as_data(x)
        return self.integers(name, data.shape[0], data)


class Model(Stored, Warns):
    """A handle whose keyword arguments are the options that `describe(kind)` lists.

    `progress` is True for a bar on a terminal, or a function of the stage, the steps done and their
    total. `spread` shares a fit among processes.

    A method raises AttributeError if the header has no such function for this `kind`: a corpus has
    no fit, and ssc no sampler.
    """

    def __init__(self, **settings: Any) -> None:
        self.options = Options(self.kind, **settings)
        self._make(f"{self.kind}_create", self.options)

    def fit(self, x: Any, labels: Any = None, weights: Any = None) -> Self:
        """Fits afresh. The arguments are those of Data, or one Data."""
        return self.run("fit", _table(x, labels, weights))

    def resume(self, x: Any = None, labels: Any = None, weights: Any = None) -> Self:
        """Goes on with a cancelled sampler, given the same data."""
        return self.run("resume", _table(x, labels, weights))

    def draws(self) -> Draws:
        """A copy of the sampler's draws."""
        return Draws.made_by(f"{self.kind}_draws", self)


class TableModel(Model):
    """A model of a table."""

    def column_names(self) -> list[str]:
        """The name of each column fitted, or ""."""
        return self.names("column_name", self._columns())

    def _columns(self) -> int:
        return self._sizes("shape", 3)[-1]


class Sampled(TableModel):
    """A model that has a sampler."""

    def converged(self) -> bool:
        """Whether the fit met its tolerance or, for a sampler, the chains agree."""
        return bool(self.scalars("converged", c.c_int32, 1)[0])


def _table(x: Any, labels: Any, weights: Any) -> Data | None:
    """None stands for a process without rows, or for the caller's own density."""
    if x is not None and not isinstance(x, Data):
        return Data(x, labels, weights)
    if labels is not None or weights is not None:
        raise TypeError("give the labels and weights to the Data itself")
    return x
