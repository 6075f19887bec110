"""Manifold MCMC."""

from __future__ import annotations

import ctypes as c
from collections.abc import Callable
from typing import Any, Self

from numpy.typing import ArrayLike

from ._arrays import Reals, as_reals, fill, view
from ._model import Sampled

_OUTCOMES = ("accepted", "rejected", "not_finite", "bad_metric", "unconverged", "irreversible")


def _with_derivatives(
    function: Callable[[Reals], Any], name: str, axes: int
) -> Callable[..., None]:
    """A C callback's body, for a function whose value has this many axes."""

    def body(position: int, dimension: int, value_out: int, derivatives_out: int | None) -> None:
        result = function(view(position, dimension).copy())
        value, derivatives = result if isinstance(result, tuple) else (result, None)
        fill(value_out, value, name, *(dimension,) * axes)
        if derivatives_out:
            if derivatives is None:
                raise TypeError(f"this needs the {name} to return (value, derivatives)")
            fill(derivatives_out, derivatives, f"{name}'s derivative", *(dimension,) * (axes + 1))

    return body


class Mcmc(Sampled):
    """Samples your density, or with `fit` the built-in Gaussian mixture."""

    kind = "mcmc"

    def _columns(self) -> int:
        draws = self.draws()
        return draws.shape("mean")[1] if "mean" in draws else 0

    def set_target(
        self,
        dimension: int,
        density: Callable[[Reals], Any],
        metric: Callable[[Reals], Any] | None = None,
    ) -> Self:
        """Sets the density to sample, which is not saved.

        `density(position)` returns (log density, gradient), and `metric(position)` returns (matrix,
        its derivative along each coordinate). The value alone will do if the method needs no more.
        """
        callback = self.options._watcher.callback
        c_density = callback("density", _with_derivatives(density, "density", 0))
        c_metric = callback("metric", _with_derivatives(metric, "metric", 2)) if metric else None
        return self.run("set_target", dimension, c_density, c_metric, None)

    def check(self, point: ArrayLike, metric: bool = False) -> float:
        """The relative error of the gradient, or of the metric's derivatives: right below 1e-5."""
        error = c.c_double()
        outputs = (None, c.byref(error)) if metric else (c.byref(error), None)
        self.run("check", as_reals(point), *outputs)
        return error.value

    def sample(self, start: ArrayLike) -> Self:
        """Samples the target afresh, from one start or from chains x dimension."""
        return self.run("sample", as_reals(start))

    def proposals(self) -> dict[str, int]:
        """How many proposals had each outcome, such as "accepted" or "unconverged"."""
        return {name: self._size("proposals", code) for code, name in enumerate(_OUTCOMES)}

    def swap_rates(self) -> Reals:
        """The share of swaps accepted between each temperature and the next."""
        return self._list("swap_rates")
