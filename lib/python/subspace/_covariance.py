"""Covariance projections, and robust PCA."""

from __future__ import annotations

import ctypes as c
import operator
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Labels, Reals, fill, view
from ._calls import call
from ._data import as_data
from ._draws import Draws
from ._model import Sampled
from ._options import Options

Rule = Callable[[Reals, Reals, int], int]
Projection = Callable[[Reals, int, int], ArrayLike]


def _rule_body(rule: Rule) -> Callable[..., None]:
    def body(draw: int, mean: int, columns: int, seed: int, index: int) -> None:
        drawn, centre = (view(matrix, columns, columns).copy() for matrix in (draw, mean))
        c.c_int64.from_address(index).value = operator.index(rule(drawn, centre, seed))

    return body


def _projection_body(projection: Projection) -> Callable[..., None]:
    def body(draw: int, columns: int, index: int, seed: int, projected: int) -> None:
        matrix = projection(view(draw, columns, columns).copy(), index, seed)
        fill(projected, matrix, "projection", columns, columns)

    return body


class Covariance(Sampled):
    """A posterior over correlation matrices of the option `structure`."""

    kind = "covariance"

    def _columns(self) -> int:
        return self.shape[1]

    @property
    def shape(self) -> tuple[int, ...]:
        """Factors and columns."""
        return self._sizes("shape", 2)

    def fit_prior(self, columns: int) -> Self:
        """Projects draws of the prior."""
        return self.run("fit_prior", columns)

    def project(self, source: Covariance) -> Self:
        """Projects the saturated draws of another fit."""
        return self.run("project", source)

    def project_draws(self, draws: Draws, name: str, rows: int = 0) -> Self:
        """Projects another sampler's matrices, from a sample of `rows`; 0 estimates that."""
        return self.run("project_draws", draws, name, rows)

    def project_matrix(self, matrix: Any, rows: int) -> Self:
        """Projects one covariance or correlation matrix, from a sample of `rows`."""
        return self.run("project_matrix", as_data(matrix), rows)

    def set_callbacks(self, rule: Rule | None = None, projection: Projection | None = None) -> Self:
        """Uses your `rule(draw, mean, seed)` and `projection(draw, index, seed)` from now on."""
        callback = self.options._watcher.callback
        c_rule = callback("index", _rule_body(rule)) if rule else None
        c_projection = callback("projection", _projection_body(projection)) if projection else None
        return self.run("set_callbacks", c_rule, c_projection, None)

    def kinds(self) -> Labels:
        """For each column, 0 if it was taken as continuous, 1 as ordinal and 2 as binary."""
        return self.integers("kinds", self.shape[1])

    def levels(self, column: int) -> tuple[Reals, Reals, Reals]:
        """A column's categories, how many rows gave each, and the threshold above each."""
        count = self._size("levels", column, None, None, None, 0)
        levels, frequencies, thresholds = np.empty((3, count))
        self._size("levels", column, levels, frequencies, thresholds)
        return levels, frequencies, thresholds

    def matrix(self, name: str = "mean") -> Reals:
        """Any real columns x columns result, by name."""
        return self.reals(name, (self.shape[1],) * 2)

    def mean(self) -> Reals:
        """The posterior mean correlations after projection."""
        return self.matrix("mean")

    def saturated_mean(self) -> Reals:
        """The posterior mean correlations before projection."""
        return self.matrix("saturated_mean")

    def rank_probabilities(self) -> Reals:
        """The probability of 0, 1, ... factors, for "low-rank" and "factors"."""
        return self.reals("rank_probabilities", self.shape[1])

    def edge_probabilities(self) -> Reals:
        """Each pair's probability of an edge, for "sparse" and the residuals of "partition"."""
        return self.matrix("edge_probabilities")

    def median_graph(self) -> Labels:
        """1 for each pair whose edge is more likely than not."""
        return self.integers("median_graph", (self.shape[1],) * 2)

    def curvature(self) -> tuple[Reals, int]:
        """The distance left after keeping 1, 2, ... edges, and the number that the rule keeps."""
        distances = np.empty(self._sizes("curvature", 2, None, 0)[0])
        return distances, self._sizes("curvature", 2, distances)[1]

    def groups(self) -> Labels:
        """Each column's group, for "partition"."""
        return self.integers("groups", self.shape[1])

    def co_membership(self) -> Reals:
        """The share of draws that put two columns in one group, for "partition"."""
        return self.matrix("co_membership")

    def loadings(self) -> Reals:
        """Each column's loading on its group's factor, for "partition"."""
        return self.reals("loadings", self.shape[1])

    def factor_loadings(self, level: float = 0.9) -> tuple[Reals, Reals, Reals]:
        """The means, and the lower and upper ends of their intervals: columns x factors."""
        mean, lower, upper = np.empty((3, *self.shape[::-1]))
        self.call("factor_loadings", level, mean, lower, upper)
        return mean, lower, upper

    def uniquenesses(self) -> Reals:
        """The share of each column's variance that the factors leave unexplained."""
        return self.reals("uniquenesses", self.shape[1])

    def factor_correlations(self) -> Reals:
        """Factors x factors."""
        return self.reals("factor_correlations", (self.shape[0],) * 2)

    def scores(self, x: Any) -> Reals:
        """Each row's expected factors: rows x factors."""
        return self._row_reals("scores", x, self.shape[0])

    def misfit(self, x: Any) -> tuple[float, float]:
        """How badly the fit predicts held-out two-way tables: ours, and the published form."""
        return self.scalars("misfit", c.c_double, 2, as_data(x))

    def straight_liners(self, x: Any) -> Labels:
        """1 for each row that gives one answer throughout."""
        return self._row_integers("straight_liners", x)


def robust_pca(matrix: Any, **settings: Any) -> tuple[Reals, Reals]:
    """Splits a complete matrix into a low-rank part and a sparse part."""
    data, options = as_data(matrix), Options("robust_pca", **settings)
    low_rank, sparse = np.empty(data.shape), np.empty(data.shape)
    with options.watching():
        call("robust_pca", data, options, low_rank, sparse)
    return low_rank, sparse
