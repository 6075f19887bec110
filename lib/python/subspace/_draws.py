"""Posterior draws and their diagnostics."""

from __future__ import annotations

import csv
import importlib
import os
import re
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Labels, Reals, as_reals
from ._handle import Handle

_MOST_AXES = 4


def _read_chain(path: str | os.PathLike[str]) -> tuple[list[str], Reals]:
    with open(path, encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(line for line in file if not line.startswith("#"))
    if ".chain" in header:
        raise ValueError(f"{path} holds every chain; expected one file for each")
    return header, np.array(rows, np.float64)


def _arrays_in(header: list[str]) -> dict[str, dict[tuple[int, ...], int]]:
    """The column of each element of each array, from names such as mean.1.2."""
    arrays: dict[str, dict[tuple[int, ...], int]] = {}
    for column, title in enumerate(header):
        name = re.sub(r"(\.\d+)+$", "", title)
        element = tuple(int(index) - 1 for index in title[len(name) :].split(".")[1:])
        arrays.setdefault(name, {})[element] = column
    return arrays


class Draws(Handle):
    """Named arrays shaped (chain, draw, ...). A new set is empty, for another sampler's draws."""

    kind = "draws"

    def __init__(self, chains: int, draws_per_chain: int) -> None:
        self._make("draws_create", chains, draws_per_chain)

    @classmethod
    def read(cls, paths: Iterable[str | os.PathLike[str]]) -> Self:
        """Reads the CSV files that `write` made, one for each chain."""
        headers, chains = zip(*map(_read_chain, paths), strict=True)
        if any(header != headers[0] for header in headers):
            raise ValueError("the files have different columns")
        table = np.stack(chains)
        draws = cls(*table.shape[:2])
        for name, columns in _arrays_in(headers[0]).items():
            shape = tuple(index + 1 for index in max(columns))
            if sorted(columns) != list(np.ndindex(shape)):
                raise ValueError(f"the columns of {name} do not fill an array")
            order = [columns[element] for element in sorted(columns)]
            draws.add(name, table[..., order].reshape(*table.shape[:2], *shape))
        return draws

    def add(self, name: str, values: ArrayLike) -> None:
        """Copies in an array shaped (chain, draw, ...)."""
        array = as_reals(values)
        if array.shape[:2] != self.size()[:2]:
            raise ValueError(f"expected a shape that begins {self.size()[:2]}, not {array.shape}")
        self.call("add", name, array.shape[2:], array)

    def size(self) -> tuple[int, ...]:
        """The numbers of chains, of draws in each, and of arrays."""
        return self._sizes("size", 3)

    def keys(self) -> list[str]:
        """The arrays' names."""
        return self.names("name", self.size()[2])

    def shape(self, name: str) -> tuple[int, ...]:
        """The extents of one draw of an array."""
        shape = np.empty(_MOST_AXES, np.int64)
        axes = self._size("shape", name, shape)
        return tuple(shape[:axes].tolist())

    def values(self, name: str) -> Reals:
        """A copy of an array; `draws[name]` is the same."""
        return self.reals("values", (*self.size()[:2], *self.shape(name)), name)

    def __getitem__(self, name: str) -> Reals:
        return self.values(name)

    def __contains__(self, name: str) -> bool:
        return name in self.keys()

    def summary(self, name: str, statistic: str) -> Reals:
        """Each element's "mean", "sd", "mcse", "rhat", "ess_bulk", "ess_tail", ..."""
        return self.reals("summary", self.shape(name), name, statistic)

    def quantiles(self, name: str, probabilities: ArrayLike) -> Reals:
        """Quantiles over all chains: probabilities x elements."""
        wanted = as_reals(probabilities)
        return self.reals("quantiles", (*wanted.shape, *self.shape(name)), name, wanted)

    def convergence(self, name: str) -> Labels:
        """For each element, 0 if it has converged, 1 if it is constant, and otherwise 2."""
        return self.integers("convergence", self.shape(name), name)

    def write(self, path: str | os.PathLike[str], chain: int = -1) -> None:
        """Writes CSV: every chain for R's posterior, or one in CmdStan's layout."""
        self.call("write", chain, path)

    def as_dict(self) -> dict[str, Reals]:
        """Every array, by name."""
        names = self.keys()
        return {name: self[name] for name in names}

    def to_arviz(self) -> Any:
        """The draws as ArviZ's posterior: InferenceData before its 1.0, and then a DataTree."""
        arviz = importlib.import_module("arviz")
        if arviz.__version__.startswith("0."):
            return arviz.from_dict(posterior=self.as_dict())
        return arviz.from_dict({"posterior": self.as_dict()})
