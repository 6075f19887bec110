"""The mixture of subspaces."""

from __future__ import annotations

import ctypes as c
import os
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Labels, Reals
from ._data import as_data
from ._geometry import Projector, Rng
from ._model import Sampled


class Mixture(Sampled):
    """Clusters whose rows each lie near a subspace of unknown dimension."""

    kind = "mixture"
    _classes: NDArray[Any] | None = None  # the label of each code, if they differ

    def _succeeded(self, name: str, values: tuple[Any, ...]) -> None:
        if name in ("fit", "resume"):
            self._classes = getattr(values[0], "_classes", None)

    def _as_labels(self, codes: Labels) -> NDArray[Any]:
        if self._classes is None:
            return codes
        labels = self._classes[codes]
        return labels if codes.min() >= 0 else np.where(codes < 0, np.array(None), labels)

    def _columns(self) -> int:
        return self.shape[1]

    def __getstate__(self) -> Any:
        return self.save_buffer(), self._classes

    def __setstate__(self, saved: Any) -> None:
        saved, self._classes = (saved, None) if isinstance(saved, bytes) else saved
        super().__setstate__(saved)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the model. The file numbers the classes; a pickle keeps their labels too."""
        super().save(path)
        if self._classes is not None:
            warnings.warn(
                "the file numbers the classes from 0, in the order of class_labels(); "
                "pickle the model to keep their labels",
                stacklevel=2,
            )

    @property
    def shape(self) -> tuple[int, ...]:
        """Components and columns."""
        return self._sizes("shape", 2)

    def score(self) -> tuple[float, float]:
        """The total log likelihood, and the BIC (lower is better)."""
        return self.scalars("score", c.c_double, 2)

    def selection(self) -> Reals:
        """The BIC of 1, 2, ... components; empty unless the data chose the number."""
        return self._list("selection")

    def classes(self) -> NDArray[Any]:
        """Each component's class; all -1 after a fit without labels."""
        return self._as_labels(self.integers("classes", self.shape[0]))

    def class_labels(self) -> NDArray[Any]:
        """The distinct classes, ascending: the columns of `class_probabilities`."""
        codes = np.unique(self.integers("classes", self.shape[0]))
        return self._as_labels(codes[codes >= 0])

    def dimensions(self) -> Labels:
        """Each component's dimension."""
        return self.integers("dimensions", self.shape[0])

    def weights(self) -> Reals:
        """Each component's share of the rows."""
        return self.reals("weights", self.shape[0])

    def noise(self) -> Reals:
        """Each component's variance across its subspace."""
        return self.reals("noise", self.shape[0])

    def dimension_probabilities(self) -> Reals:
        """The posterior probability of dimensions 0, 1, ...: components x columns."""
        return self.reals("dimension_probabilities", self.shape)

    def means(self) -> Reals:
        """Components x columns, in the data's units."""
        return self.reals("means", self.shape)

    def offsets(self) -> Reals:
        """Each mean's part across its subspace: components x columns."""
        return self.reals("offsets", self.shape)

    def basis(self, component: int) -> Reals:
        """A component's orthonormal directions: dimension x columns."""
        return self._basis("basis", self.shape[1], component)

    def variances(self, component: int) -> Reals:
        """The descending variances along a component's basis."""
        return self.reals("variances", self.shape[1], component)

    def scales(self) -> Reals:
        """What each column was divided by. Bases, variances and noise follow that division."""
        return self.reals("scales", self.shape[1])

    def rounding_steps(self) -> Reals:
        """The step to which each column was taken to be rounded, or 0."""
        return self.reals("rounding_steps", self.shape[1])

    def tails(self) -> float:
        """The Student degrees of freedom; infinite for Gaussian tails."""
        return self._real("tails")

    def pooling(self) -> float:
        """The rows' worth of the common covariance that each component borrowed."""
        return self._real("pooling")

    def doubt(self) -> float:
        """Near 0 for separate clusters; about 0.3 or more for one cloud cut in pieces."""
        return self._real("doubt")

    def mean_subspace(self, component: int) -> tuple[Reals, float]:
        """A basis of the posterior mean subspace, and the draws' chordal distance from it."""
        dimension = c.c_int64()
        self.call("mean_subspace", component, None, 0, c.byref(dimension), None)
        basis = np.empty((dimension.value, self.shape[1]))
        return basis, self._real("mean_subspace", component, basis, c.byref(dimension))

    def projector(self) -> Projector:
        """The components' subspaces, through their means and in the data's units."""
        return Projector.made_by("mixture_projector", self).attach()

    def predict(self, x: Any) -> Labels:
        """Each row's most probable component."""
        return self._row_integers("predict", x)

    def classify(self, x: Any) -> NDArray[Any]:
        """Each row's most probable class, as the labels of the fit named it."""
        return self._as_labels(self._row_integers("classify", x))

    def class_probabilities(self, x: Any) -> Reals:
        """Rows x classes, in the order of `class_labels`."""
        data = as_data(x)
        out = np.empty((data.shape[0], self._size("class_probabilities", None, None, 0)))
        self.call("class_probabilities", data, out, None)
        return out

    def memberships(self, x: Any) -> Reals:
        """Probabilities: rows x components."""
        return self._row_reals("memberships", x, self.shape[0])

    def outlier_scores(self, x: Any) -> Reals:
        """Each row's Mahalanobis distance per cell: about 1 for an ordinary row."""
        return self._row_reals("outlier_scores", x)

    def log_density(self, x: Any) -> Reals:
        """Each row's log density, in the data's units."""
        return self._row_reals("log_density", x)

    def impute(self, x: Any) -> Reals:
        """The rows, with each missing cell at its conditional mean."""
        return self._row_reals("impute", x, self.shape[1])

    def simulate(self, rng: Rng, rows: int) -> tuple[Reals, Labels]:
        """New rows from the estimate, and the component of each."""
        values, labels = np.empty((rows, self.shape[1])), np.empty(rows, np.int32)
        self.call("simulate", rng, rows, values, labels)
        return values, labels
