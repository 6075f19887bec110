"""Posterior draws and their diagnostics."""

from __future__ import annotations

import importlib
import os
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Labels, Reals, as_reals
from ._handle import Handle

_MOST_AXES = 4


class Draws(Handle):
    """Named arrays shaped (chain, draw, ...). A new set is empty, for another sampler's draws."""

    kind = "draws"

    def __init__(self, chains: int, draws_per_chain: int) -> None:
        self._make("draws_create", chains, draws_per_chain)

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
