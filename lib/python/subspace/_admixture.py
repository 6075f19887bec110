"""The admixture model."""

from __future__ import annotations

from typing import Any

from ._arrays import Reals
from ._model import Sampled


class Admixture(Sampled):
    """Rows of counts, such as genotypes or documents, that each mix a few populations."""

    kind = "admixture"

    @property
    def shape(self) -> tuple[int, ...]:
        """Populations, rows and columns."""
        return self._sizes("shape", 3)

    def score(self) -> float:
        """The log likelihood."""
        return self._real("score")

    def selection(self) -> Reals:
        """With `components=0`, the held-out error of 1, 2, ... populations."""
        return self._list("selection")

    def proportions(self) -> Reals:
        """The fitted rows x populations."""
        return self.reals("proportions", self.shape[1::-1])

    def intervals(self) -> tuple[Reals, Reals]:
        """The sampler's lower and upper bounds of the proportions."""
        return self._intervals(self.shape[1::-1])

    def frequencies(self) -> Reals:
        """Populations x columns."""
        return self.reals("frequencies", self.shape[::2])

    def transform(self, x: Any) -> Reals:
        """Any rows' likeliest proportions: rows x populations."""
        return self._row_reals("transform", x, self.shape[0])
