"""The geometry of subspaces. A span is rows that span one; a basis has orthonormal rows."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Labels, Reals, as_reals
from ._data import as_data, optional_reals
from ._handle import Handle
from ._model import Stored
from ._options import Options


class Rng(Handle):
    """A PCG64 generator. Each pair of seed and stream gives its own sequence."""

    kind = "rng"

    def __init__(self, seed: int = 0, stream: int = 0) -> None:
        self._make("rng_create", seed, stream)


class Geometry(Handle):
    """A handle for the subspaces of an `ambient`-dimensional space."""

    def __init__(self, ambient: int, **settings: Any) -> None:
        self.options = Options(self.kind, **settings)
        self._make(f"{self.kind}_create", ambient, self.options)
        self._ambient = ambient


class Embedding(Geometry):
    """Linear subspaces as points of a sphere, and the angles and distances between them."""

    kind = "embedding"

    @property
    def _point_length(self) -> int:
        return self._ambient * (self._ambient + 1) // 2

    def embed(self, span: Any) -> Reals:
        """The subspace's point."""
        return self.reals("embed", self._point_length, as_data(span))

    def extract(self, point: ArrayLike) -> Reals:
        """A basis of the subspace nearest to a point."""
        return self._basis("extract", self._ambient, as_reals(point))

    def basis(self, span: Any) -> Reals:
        """A basis of the span."""
        return self._basis("basis", self._ambient, as_data(span))

    def complement(self, span: Any) -> Reals:
        """A basis of the span's orthogonal complement."""
        return self._basis("complement", self._ambient, as_data(span))

    def angles(self, a: Any, b: Any) -> Reals:
        """The principal angles in radians, ascending."""
        first = as_data(a)
        angles = np.empty(min(first.shape))
        return angles[: self._size("angles", first, as_data(b), angles)]

    def distance(self, a: Any, b: Any, metric: str = "chordal") -> float:
        """The "chordal", "sphere" or "geodesic" distance."""
        return self._real("distance", as_data(a), as_data(b), metric)

    def distances(self, spans: Iterable[Any], metric: str = "chordal") -> Reals:
        """The distance between every pair."""
        tables = [as_data(span) for span in spans]
        return self.reals("distances", (len(tables),) * 2, tables, metric)

    def mean(self, spans: Iterable[Any], dimension: int = -1) -> Reals:
        """A basis of the chordal mean: of this dimension, or with -1 of the best one."""
        return self._basis("mean", self._ambient, [as_data(span) for span in spans], dimension)

    def random_point(self, rng: Rng, around: Any = None, concentration: float = 0) -> Reals:
        """A von Mises-Fisher point about a span; uniform with concentration 0."""
        centre = None if around is None else as_data(around)
        return self.reals("random_point", self._point_length, rng, centre, concentration)

    def random_basis(self, rng: Rng, dimension: int) -> Reals:
        """A basis of a uniform subspace."""
        return self.reals("random_basis", (dimension, self._ambient), rng, dimension)


class Projector(Geometry, Stored):
    """A list of linear or affine subspaces that rows can be projected onto."""

    kind = "projector"

    @property
    def shape(self) -> tuple[int, ...]:
        """Subspaces and ambient dimension."""
        return self._sizes("shape", 2)

    def add_span(self, span: Any, offset: ArrayLike | None = None) -> None:
        """Adds a span through `offset`, or through the origin."""
        self.call("add_span", as_data(span), *optional_reals(offset))

    def add_point(self, point: ArrayLike, offset: ArrayLike | None = None) -> None:
        """Adds the subspace nearest to a point of the embedding."""
        self.call("add_point", as_reals(point), *optional_reals(offset))

    def add_matrix(self, matrix: ArrayLike, offset: ArrayLike | None = None) -> None:
        """Adds the subspace whose projector is nearest to a square matrix."""
        self.call("add_matrix", as_reals(matrix), *optional_reals(offset))

    def basis(self, index: int) -> Reals:
        """A subspace's basis."""
        return self._basis("basis", self.shape[1], index)

    def offset(self, index: int) -> Reals:
        """The point that a subspace passes through."""
        return self.reals("offset", self.shape[1], index)

    def coefficients(self, x: Any, index: int, penalty: float = 0) -> Reals:
        """Each row's coefficients on a subspace's span, with a lasso penalty."""
        data = as_data(x)
        out = np.empty((data.shape[0], self._size("coefficients", index, None, penalty, None, 0)))
        self._size("coefficients", index, data, penalty, out)
        return out

    def project(self, x: Any, index: int = -1) -> Reals:
        """Each row's projection onto a subspace, or with -1 onto its nearest."""
        data = as_data(x)
        return self.reals("project", data.shape, index, data)

    def complete(self, x: Any, index: int = -1) -> Reals:
        """The rows, with their missing cells taken from the projection."""
        data = as_data(x)
        return self.reals("complete", data.shape, index, data)

    def residuals(self, x: Any) -> Reals:
        """Distances: rows x subspaces."""
        return self._row_reals("residuals", x, self.shape[0])

    def nearest(self, x: Any) -> Labels:
        """Each row's nearest subspace; -1 if all its cells are missing."""
        return self._row_integers("nearest", x)
