"""The mixture, sparse subspace clustering and the topics as scikit-learn estimators.

Needs scikit-learn 1.6 or later. Every estimator has these parameters beside its own:

options : dict, default=None
    Any other options of the model, by the library's names.
random_state : int, RandomState instance or None, default=None
    An integer is the library's `seed`. Otherwise the seed is drawn, with None from NumPy's global
    generator.
n_jobs : int, default=None
    Threads. None means 1 outside a `joblib.parallel_config`, and -1 all processors. Results do not
    depend on it.

After `fit`, `model_` is the binding's own model, which has the draws and all other results.
"""

# scikit-learn ships no types, so its base classes are Any.
# mypy: allow-subclassing-any

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from numbers import Integral
from typing import Any, ClassVar, Literal, Self, TypeVar

import numpy as np
from joblib import effective_n_jobs
from numpy.typing import ArrayLike, NDArray
from sklearn.base import (
    BaseEstimator,
    ClassifierMixin,
    ClassNamePrefixFeaturesOutMixin,
    ClusterMixin,
    DensityMixin,
    TransformerMixin,
)
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state, get_tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, check_non_negative, validate_data

from . import Data, Mixture, Rng, Ssc, SubspaceError, Topics

__all__ = ["SparseSubspaceClustering", "SphericalTopics", "SubspaceClassifier", "SubspaceMixture"]

_Reals = NDArray[np.float64]
_Labels = NDArray[np.int32]
_Indices = NDArray[np.intp]
_Auto = Literal["auto"]
_Model = TypeVar("_Model", Mixture, Ssc, Topics)

# SUBSPACE_ERROR_ARGUMENT, _OPTION and _DATA, for which scikit-learn's callers expect a ValueError.
_BAD_INPUT = (1, 2, 3)
_NOT_OPTIONS = ("options", "accept_sparse")
# The sampler is exact for whole weights that add up to this, however few rows carry them.
_MOST_MERGED_WEIGHT = 1e6


class _Estimator(BaseEstimator):
    """Turns parameters into options, and the library's complaints into scikit-learn's."""

    # The parameters whose options have other names.
    _option_names: ClassVar[dict[str, str]] = {}
    # The value by which each option that may be "auto" asks the data to choose.
    _automatic: ClassVar[dict[str, int]] = {}
    # The progress stage whose steps are `n_iter_`.
    _iterating_stage: ClassVar[str | None] = None

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "model_")

    def _names(self) -> dict[str, str]:
        """Each parameter's option."""
        renamed = {"random_state": "seed", "n_jobs": "threads", **self._option_names}
        parameters = self.get_params(deep=False)
        return {name: renamed.get(name, name) for name in parameters if name not in _NOT_OPTIONS}

    def _settings(self) -> dict[str, Any]:
        settings = dict(self.options or {})
        for parameter, option in self._names().items():
            if option in settings:
                raise ValueError(f"set {parameter}, not options[{option!r}]")
            value = getattr(self, parameter)
            if value is None and option not in ("seed", "threads"):
                hint = '; "auto" lets the data choose' if parameter in self._automatic else ""
                raise ValueError(f"{parameter!r} cannot be None{hint}")
            if parameter in self._automatic and isinstance(value, str) and value == "auto":
                value = self._automatic[parameter]
            settings[option] = int(value) if isinstance(value, bool | np.bool_) else value
        if not isinstance(self.random_state, Integral):
            settings["seed"] = check_random_state(self.random_state).randint(2**31 - 1)
        settings["threads"] = effective_n_jobs(self.n_jobs)
        return settings

    def _reworded(self, message: object, sources: _Indices | None) -> str:
        """A message of the library's, in terms of the caller's parameters and rows."""
        parameters = {option: parameter for parameter, option in self._names().items()}
        text = re.sub(
            r"(?<!column )'(\w+)'", lambda m: f"'{parameters.get(m[1], m[1])}'", str(message)
        )
        if sources is None:
            return text
        return re.sub(r"\brow (\d+),", lambda m: f"row {sources[int(m[1]) - 1] + 1},", text)

    @contextmanager
    def _value_errors(self, sources: _Indices | None = None) -> Iterator[None]:
        try:
            yield
        except SubspaceError as error:
            if error.status in _BAD_INPUT:
                raise ValueError(self._reworded(error, sources)) from None
            raise

    def _validated(self, X: Any, y: Any = "no_validation", *, fitting: bool) -> Any:
        if fitting:
            # Validation resets the features, which an earlier model would no longer match.
            self.__dict__.pop("model_", None)
        else:
            check_is_fitted(self)
        inputs = get_tags(self).input_tags
        return validate_data(
            self,
            X,
            y,
            reset=fitting,
            accept_sparse="csr" if inputs.sparse else False,
            dtype=[np.float64, np.float32],
            ensure_all_finite="allow-nan" if inputs.allow_nan else True,
            ensure_min_samples=2 if fitting else 1,
        )

    def _fitted(
        self, kind: Callable[..., _Model], data: Data, sources: _Indices | None = None
    ) -> _Model:
        """A model of the data. `sources` has each row's place in X, if they were rearranged."""
        if hasattr(self, "feature_names_in_"):
            data.set_column_names(list(self.feature_names_in_))
        steps: dict[str, int] = {}
        with (
            self._value_errors(sources),
            warnings.catch_warnings(record=True, action="always") as caught,
        ):
            model = kind(
                progress=lambda stage, done, _: steps.update({stage: done}), **self._settings()
            )
            model.fit(data)
        for warning in caught:
            message = self._reworded(warning.message, sources)
            category = ConvergenceWarning if "not converged" in message else warning.category
            warnings.warn(message, category, stacklevel=3)
        if self._iterating_stage:
            self.n_iter_ = max(1, steps.get(self._iterating_stage, 0))
        return model

    def _answer(self, method: str, X: Any) -> Any:
        """What a method of the fitted model gives for these rows."""
        rows = self._validated(X, fitting=False)
        with self._value_errors():
            return getattr(self.model_, method)(rows)


class _MixtureEstimator(_Estimator):
    """What the mixture has with and without classes."""

    _iterating_stage = "em"

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = True
        return tags

    def _fitted_mixture(self, X: Any, codes: Any, sample_weight: ArrayLike | None) -> Mixture:
        weights = _row_weights(sample_weight, X.shape[0])
        total = X.shape[0] if weights is None else weights.sum()
        # `start_labels` goes by the rows' places.
        if total > _MOST_MERGED_WEIGHT or "start_labels" in (self.options or {}):
            with self._value_errors():
                data = Data(X, codes, weights)
            return self._fitted(Mixture, data)
        sources, weights = _distinct_rows(X, codes, weights)
        data = Data(X[sources], None if codes is None else codes[sources], weights)
        return self._fitted(Mixture, data, sources)

    def _keep(self, model: Mixture) -> Self:
        self.n_components_ = model.shape[0]
        self.weights_ = model.weights()
        self.means_ = model.means()
        self.dimensions_ = model.dimensions()
        self.bases_ = [model.basis(k) for k in range(self.n_components_)]
        self.noise_variance_ = model.noise()
        self.scale_ = model.scales()
        self.converged_ = model.converged()
        self.model_ = model
        return self


def _row_weights(sample_weight: ArrayLike | None, rows: int) -> _Reals | None:
    if sample_weight is None:
        return None
    weights = np.asarray(sample_weight, np.float64)
    if weights.shape not in ((), (rows,)):
        raise ValueError(f"sample_weight has the shape {weights.shape}; expected {(rows,)}")
    if not np.all(np.isfinite(weights) & (weights >= 0)) or not weights.any():
        raise ValueError("sample_weight must be finite, not negative, and not all zero")
    return np.full(rows, weights)


def _row_key(X: Any, row: np.intp) -> bytes:
    """Big-endian, so that a change in the cells' last digits seldom changes the keys' order."""
    if isinstance(X, np.ndarray):
        return bytes(X[row].astype(">f8"))
    cells = slice(X.indptr[row], X.indptr[row + 1])
    return bytes(X.indices[cells].astype(">i8")) + bytes(X.data[cells].astype(">f8"))


def _distinct_rows(X: Any, codes: Any, weights: _Reals | None) -> tuple[_Indices, _Reals | None]:
    """The place of each distinct row of a class, and its copies' total weight unless all are 1.

    A fit's random numbers follow the rows' order. This order does not depend on the one given, so
    whole weights give exactly the fit of repeated rows, however either is shuffled.
    """
    weights = np.ones(X.shape[0]) if weights is None else weights
    kept = np.flatnonzero(weights)
    keys = [_row_key(X, i) + (b"" if codes is None else int(codes[i]).to_bytes(4)) for i in kept]
    _, first, groups = np.unique(np.array(keys, object), return_index=True, return_inverse=True)
    totals = np.bincount(groups, weights[kept]).astype(np.float64, copy=False)
    # Left sorted, a first column of whole numbers would be taken for an identifier.
    order = np.random.RandomState(0).permutation(len(first))
    return kept[first[order]], None if np.all(totals == 1) else totals[order]


class SubspaceMixture(DensityMixin, _MixtureEstimator):
    """Clusters that each lie near a subspace, used like `GaussianMixture`. NaN is a missing cell.

    Parameters
    ----------
    n_components : int or "auto", default="auto"
        The number of clusters; "auto" chooses it by BIC.
    method : {"gibbs", "em", "sphere-walk"}, default="gibbs"
        The exact sampler, the fast estimate, or the published sampler.
    dimensions : int, sequence of int or "auto", default="auto"
        The subspaces' dimensions: one for all, or one for each component.
    affine : bool, default=True
        False puts every subspace through the origin.
    standardize : bool, default=False
        Whether to scale the features to unit variance.
    tails : {"auto", "gaussian", "student"}, default="auto"
    n_init : int, default=10
        First partitions to try.
    max_iter : int, default=1000
        Most EM iterations on all the rows.
    tol : float, default=1e-6
        EM stops when its score changes by less than this per row.
    accept_sparse : bool, default=False
        Whether to take sparse matrices, which stay sparse. `GaussianMixture` refuses them, and
        scikit-learn's checks take whatever has both them and `predict_proba` for a classifier.
    options, random_state, n_jobs
        See `subspace.sklearn`.

    Attributes
    ----------
    n_components_ : int
    weights_, dimensions_, noise_variance_ : ndarray of shape (n_components_,)
    means_ : ndarray of shape (n_components_, n_features_in_)
    bases_ : list of ndarray of shape (dimension, n_features_in_)
        Orthonormal rows. They and the noise describe the features divided by `scale_`.
    scale_ : ndarray of shape (n_features_in_,)
        All 1 without `standardize`.
    converged_ : bool
    n_iter_ : int
        EM iterations on all the rows.
    model_ : subspace.Mixture
    """

    _option_names: ClassVar[dict[str, str]] = {
        "n_components": "components",
        "n_init": "starts",
        "max_iter": "max_iterations",
        "tol": "tolerance",
    }
    _automatic: ClassVar[dict[str, int]] = {"n_components": 0, "dimensions": -1}

    def __init__(
        self,
        n_components: int | _Auto = "auto",
        *,
        method: str = "gibbs",
        dimensions: int | Sequence[int] | _Auto = "auto",
        affine: bool = True,
        standardize: bool = False,
        tails: str = "auto",
        n_init: int = 10,
        max_iter: int = 1000,
        tol: float = 1e-6,
        accept_sparse: bool = False,
        options: Mapping[str, Any] | None = None,
        random_state: int | np.random.RandomState | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.n_components = n_components
        self.method = method
        self.dimensions = dimensions
        self.affine = affine
        self.standardize = standardize
        self.tails = tails
        self.n_init = n_init
        self.max_iter = max_iter
        self.tol = tol
        self.accept_sparse = accept_sparse
        self.options = options
        self.random_state = random_state
        self.n_jobs = n_jobs

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = bool(self.accept_sparse)
        return tags

    def fit(self, X: Any, y: Any = None, sample_weight: ArrayLike | None = None) -> Self:
        """Fits the rows. `y` is ignored, and the weights are frequencies."""
        X = self._validated(X, fitting=True)
        return self._keep(self._fitted_mixture(X, None, sample_weight))

    def fit_predict(self, X: Any, y: Any = None, sample_weight: ArrayLike | None = None) -> _Labels:
        """Fits the rows, and gives each one's most probable component."""
        return self.fit(X, sample_weight=sample_weight).predict(X)

    def predict(self, X: Any) -> _Labels:
        """Each row's most probable component."""
        return np.asarray(self._answer("predict", X))

    def predict_proba(self, X: Any) -> _Reals:
        """Each row's probability of each component."""
        return np.asarray(self._answer("memberships", X))

    def score_samples(self, X: Any) -> _Reals:
        """Each row's log density."""
        return np.asarray(self._answer("log_density", X))

    def score(self, X: Any, y: Any = None, sample_weight: ArrayLike | None = None) -> float:
        """The rows' mean log density."""
        densities = self.score_samples(X)
        return float(np.average(densities, weights=_row_weights(sample_weight, len(densities))))

    def sample(self, n_samples: int = 1) -> tuple[_Reals, _Labels]:
        """Rows drawn from the fit by `random_state`, and their components."""
        check_is_fitted(self)
        return self.model_.simulate(Rng(self._settings()["seed"]), n_samples)


class SubspaceClassifier(ClassifierMixin, _MixtureEstimator):
    """Gives each class one subspace or several, and classifies by Bayes' rule.

    NaN is a missing cell. Every value of `y` is a class, -1 too: for partly labelled rows, use
    `subspace.Mixture`.

    Parameters
    ----------
    n_components_per_class : int or sequence of int, default=1
        One number for all, or one for each of `classes_`.
    method, dimensions, affine, standardize, tails, max_iter, tol
        As for `SubspaceMixture`.
    options, random_state, n_jobs
        See `subspace.sklearn`.

    Attributes
    ----------
    classes_ : ndarray of shape (n_classes,)
    component_classes_ : ndarray of shape (n_components_,)
        The class of each component. The other attributes are those of `SubspaceMixture`.
    """

    _option_names: ClassVar[dict[str, str]] = {
        "n_components_per_class": "class_components",
        "max_iter": "max_iterations",
        "tol": "tolerance",
    }
    _automatic: ClassVar[dict[str, int]] = {"dimensions": -1}

    def __init__(
        self,
        n_components_per_class: int | Sequence[int] = 1,
        *,
        method: str = "gibbs",
        dimensions: int | Sequence[int] | _Auto = "auto",
        affine: bool = True,
        standardize: bool = False,
        tails: str = "auto",
        max_iter: int = 1000,
        tol: float = 1e-6,
        options: Mapping[str, Any] | None = None,
        random_state: int | np.random.RandomState | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.n_components_per_class = n_components_per_class
        self.method = method
        self.dimensions = dimensions
        self.affine = affine
        self.standardize = standardize
        self.tails = tails
        self.max_iter = max_iter
        self.tol = tol
        self.options = options
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any, sample_weight: ArrayLike | None = None) -> Self:
        """Fits the rows and their classes. The weights are frequencies."""
        X, y = self._validated(X, y, fitting=True)
        check_classification_targets(y)
        self.classes_, codes = np.unique(y, return_inverse=True)
        model = self._fitted_mixture(X, codes, sample_weight)
        self.component_classes_ = self.classes_[model.classes()]
        return self._keep(model)

    def predict(self, X: Any) -> NDArray[Any]:
        """Each row's most probable class."""
        codes = self._answer("classify", X)
        return np.asarray(self.classes_[codes])

    def predict_proba(self, X: Any) -> _Reals:
        """Each row's probability of each of `classes_`."""
        found = self._answer("class_probabilities", X)
        # A class whose rows all weigh nothing has no component.
        probabilities = np.zeros((len(found), len(self.classes_)))
        probabilities[:, np.unique(self.model_.classes())] = found
        return probabilities


class SparseSubspaceClustering(ClusterMixin, _Estimator):
    """Clusters rows by writing each as a sparse combination of the others.

    Parameters
    ----------
    n_clusters : int, default=2
        The method "prune" ignores it, and finds the number itself.
    method : {"lasso", "matching-pursuit", "prune"}, default="lasso"
    affine : bool, default=False
        True lets the subspaces miss the origin.
    dimension : int or "auto", default="auto"
        Of each cluster's subspace.
    penalty : float, default=0.3
        The lasso's, as a share of the smallest that selects nothing.
    ridge : float, default=1.0
        The elastic net's squared penalty, as a multiple of the lasso's.
    options, random_state, n_jobs
        See `subspace.sklearn`.

    Attributes
    ----------
    labels_ : ndarray of shape (n_samples,)
        -1 for a zero row, or one that no others explain.
    n_clusters_ : int
    dimensions_ : ndarray of shape (n_clusters_,)
    model_ : subspace.Ssc
    """

    _option_names: ClassVar[dict[str, str]] = {"n_clusters": "components"}
    _automatic: ClassVar[dict[str, int]] = {"dimension": -1}

    def __init__(
        self,
        n_clusters: int = 2,
        *,
        method: str = "lasso",
        affine: bool = False,
        dimension: int | _Auto = "auto",
        penalty: float = 0.3,
        ridge: float = 1.0,
        options: Mapping[str, Any] | None = None,
        random_state: int | np.random.RandomState | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.n_clusters = n_clusters
        self.method = method
        self.affine = affine
        self.dimension = dimension
        self.penalty = penalty
        self.ridge = ridge
        self.options = options
        self.random_state = random_state
        self.n_jobs = n_jobs

    def fit(self, X: Any, y: Any = None) -> Self:
        """Clusters the rows. `y` is ignored."""
        model = self._fitted(Ssc, Data(self._validated(X, fitting=True)))
        self.labels_ = model.labels()
        self.dimensions_ = model.dimensions()
        self.n_clusters_ = len(self.dimensions_)
        self.model_ = model
        return self

    def predict(self, X: Any) -> _Labels:
        """The cluster whose subspace is nearest: for a fitted row, not always its label."""
        return np.asarray(self._answer("predict", X))


class SphericalTopics(ClassNamePrefixFeaturesOutMixin, TransformerMixin, _Estimator):
    """Turns documents' counts, as from `CountVectorizer`, into proportions of orthogonal topics.

    Parameters
    ----------
    n_components : int or "auto", default="auto"
        The number of topics.
    method : {"map", "gibbs"}, default="map"
        The fast fit of a mode, or the sampler that starts from it.
    weighting : {"log-tfidf", "tfidf", "none"}, default="log-tfidf"
        "none" suits embeddings and `TfidfVectorizer`, and allows negative cells.
    center : bool, default=False
        Whether to subtract the mean document.
    sharpen : bool, default=True
        Whether "map" favours documents with one clear topic.
    max_iter : int, default=200
        Most rounds of the fast fit.
    tol : float, default=1e-4
        Relative gain at which it stops.
    options, random_state, n_jobs
        See `subspace.sklearn`.

    Attributes
    ----------
    n_components_ : int
    components_ : ndarray of shape (n_components_, n_features_in_)
        Orthonormal, signed topics, in descending order of use.
    converged_ : bool
    n_iter_ : int
    model_ : subspace.Topics
    """

    _option_names: ClassVar[dict[str, str]] = {
        "n_components": "topics",
        "max_iter": "max_iterations",
        "tol": "tolerance",
    }
    _automatic: ClassVar[dict[str, int]] = {"n_components": 0}
    _iterating_stage = "fitting"

    def __init__(
        self,
        n_components: int | _Auto = "auto",
        *,
        method: str = "map",
        weighting: str = "log-tfidf",
        center: bool = False,
        sharpen: bool = True,
        max_iter: int = 200,
        tol: float = 1e-4,
        options: Mapping[str, Any] | None = None,
        random_state: int | np.random.RandomState | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.n_components = n_components
        self.method = method
        self.weighting = weighting
        self.center = center
        self.sharpen = sharpen
        self.max_iter = max_iter
        self.tol = tol
        self.options = options
        self.random_state = random_state
        self.n_jobs = n_jobs

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.positive_only = self.weighting != "none"
        return tags

    @property
    def _n_features_out(self) -> int:
        return self.n_components_

    def fit(self, X: Any, y: Any = None) -> Self:
        """Fits documents x terms. `y` is ignored."""
        X = self._validated(X, fitting=True)
        if self.weighting != "none":
            check_non_negative(X, "SphericalTopics; for embeddings, set weighting='none'")
        model = self._fitted(Topics, Data(X))
        self.components_ = model.vectors()
        self.n_components_ = len(self.components_)
        self.converged_ = model.converged()
        self.model_ = model
        return self

    def transform(self, X: Any) -> _Reals:
        """Each document's proportions, which sum to 1, or zeros if it has no known term."""
        return np.asarray(self._answer("transform", X))
