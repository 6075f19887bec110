"""Sparse subspace clustering."""

from __future__ import annotations

from typing import Any

from ._arrays import Compressed, Labels
from ._geometry import Projector
from ._model import TableModel


class Ssc(TableModel):
    """Clusters rows by writing each as a sparse combination of the others."""

    kind = "ssc"

    @property
    def shape(self) -> tuple[int, ...]:
        """Clusters, rows and columns."""
        return self._sizes("shape", 3)

    def labels(self) -> Labels:
        """Each fitted row's cluster; -1 for a zero row, or one that no others explain."""
        return self.integers("labels", self.shape[1])

    def dimensions(self) -> Labels:
        """Each cluster's dimension."""
        return self.integers("dimensions", self.shape[0])

    def graph(self) -> Compressed:
        """The coefficients, rows x rows, as SciPy's CSR matrix takes them."""
        return self._compressed("graph", self.shape[1])

    def projector(self) -> Projector:
        """The clusters' subspaces."""
        return Projector.made_by("ssc_projector", self).attach()

    def predict(self, x: Any) -> Labels:
        """The cluster whose subspace is nearest to each row."""
        return self._row_integers("predict", x)
