"""Pictures of fitted models. Needs matplotlib.

Each function takes a model of the binding, or a fitted estimator of `subspace.sklearn`. It draws on
a new pyplot figure, or on the empty `figure` that it is given, and returns that figure. Clusters,
factors, topics and populations are numbered from 0, like the results.
"""

from __future__ import annotations

import importlib
import math
from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator
from numpy.typing import ArrayLike, NDArray

from . import Admixture, Covariance, Data, Mixture, Ssc, Topics

__all__ = ["ancestry", "clusters", "dimensions", "loadings", "topics"]

_Reals = NDArray[np.float64]
_Model = TypeVar("_Model")

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#F0E442", "#000000"]
_PANELS_ACROSS = 5
# Enough rows to aim a picture, and few enough to factorise at once.
_ROWS_FOR_AXES = 1000
# A smaller probability would be a bar under a pixel high.
_VISIBLE_PROBABILITY = 1e-3


def _model(given: object, *kinds: type[_Model]) -> _Model:
    model = getattr(given, "model_", given)
    if not isinstance(model, kinds):
        wanted = " or ".join(kind.__name__ for kind in kinds)
        raise TypeError(f"this picture needs a fitted {wanted}, not this {type(given).__name__}")
    return model


def _colours(count: int) -> list[Any]:
    if count <= len(_COLOURS):
        return _COLOURS[:count]
    return list(colormaps["turbo"](np.linspace(0.05, 0.95, count)))


def _figure(given: Figure | None, width: float, height: float) -> Figure:
    if given is not None:
        return given
    # Only now, so that a server which brings its own figure never starts pyplot.
    pyplot = importlib.import_module("matplotlib.pyplot")
    made: Figure = pyplot.figure(figsize=(width, height), layout="constrained")
    return made


def _axes(figure: Figure, *place: int, **settings: Any) -> Any:
    axes = figure.add_subplot(*place, **settings)
    axes.spines[["top", "right"]].set_visible(False)
    return axes


def _panels(
    given: Figure | None, count: int, width: float, height: float
) -> tuple[Figure, list[Any]]:
    """A grid of `count` panels, each of this size."""
    down = math.ceil(count / _PANELS_ACROSS)
    across = math.ceil(count / down)
    figure = _figure(given, across * width, down * height)
    return figure, [_axes(figure, down, across, k + 1) for k in range(count)]


def _literal(text: object) -> str:
    """A name that matplotlib will not read as mathematics."""
    return str(text).replace("$", r"\$")


def _column_names(model: Any, count: int, given: Sequence[str] | None = None) -> list[str]:
    if given is None:
        given = [name or f"column {j}" for j, name in enumerate(model.column_names())]
    if len(given) != count:
        raise ValueError(f"{len(given)} names were given for {count} columns")
    return [_literal(name) for name in given]


def _in_fitted_order(model: Mixture | Ssc, data: Data) -> _Reals:
    """The cells, with the columns matched by name as a prediction matches them."""
    fitted, given = model.column_names(), data.column_names()
    if len(set(given)) == len(given) and set(fitted) == set(given):
        return data.values()[:, [given.index(name) for name in fitted]]
    return data.values()


def _principal_scores(rows: _Reals) -> _Reals:
    centred = rows - rows.mean(axis=0)
    some = centred[:: math.ceil(len(rows) / _ROWS_FOR_AXES)]
    directions = np.linalg.svd(some, full_matrices=False)[2][:2]
    scores = np.zeros((len(rows), 2))
    scores[:, : len(directions)] = centred @ directions.T
    return scores


def _outline(members: _Reals, basis: _Reals, offset: _Reals) -> _Reals:
    """The segment of a line, or the rectangle of a plane, that holds most of its rows."""
    low, high = np.quantile((members - offset) @ basis.T, [0.005, 0.995], axis=0)
    corners = [low, high]
    if len(basis) == 2:
        corners = [low, [high[0], low[1]], high, [low[0], high[1]], low]
    return np.asarray(offset + np.array(corners) @ basis)


def clusters(model: object, x: Any, *, figure: Figure | None = None) -> Figure:
    """The rows `x`, coloured by the cluster that a `Mixture` or an `Ssc` predicts for them.

    Two or three columns are drawn as they are, with the clusters' lines and planes. More are
    projected on two principal axes, and one becomes a histogram. Missing cells are filled in from
    the model, and a sparse table is made dense.
    """
    fit: Mixture | Ssc = _model(model, Mixture, Ssc)  # type: ignore[assignment]
    data = x if isinstance(x, Data) else Data(x)
    labels, found, projector = fit.predict(data), fit.dimensions(), fit.projector()
    rows = _in_fitted_order(fit, data)
    rows = fit.impute(rows) if isinstance(fit, Mixture) else projector.complete(rows)
    columns = rows.shape[1]
    names = _column_names(fit, columns)
    if columns > 3:
        rows = _principal_scores(rows / fit.scales() if isinstance(fit, Mixture) else rows)
        names = ["first principal axis", "second principal axis"]

    figure = _figure(figure, 7.5, 5)
    axes: Any = figure.add_subplot(projection="3d") if columns == 3 else _axes(figure)
    for k, colour in enumerate(_colours(len(found))):
        members, label = rows[labels == k], f"cluster {k}: dimension {found[k]}"
        if columns == 1:
            bins = np.histogram_bin_edges(rows, "sqrt")
            axes.hist(members[:, 0], bins, color=colour, alpha=0.7, label=label)
        else:
            axes.scatter(*members.T, s=8, color=colour, label=label)
        if 0 < found[k] < columns <= 3 and len(members):
            outline = _outline(members, projector.basis(k), projector.offset(k))
            axes.plot(*outline.T, color=colour, linewidth=1)
    axes.set_anchor("W")  # a cube does not fill its place, and would push the legend off the edge
    axes.set(**dict(zip(("xlabel", "ylabel", "zlabel"), names, strict=False)))
    axes.legend(frameon=False, markerscale=2, loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def dimensions(model: object, *, figure: Figure | None = None) -> Figure:
    """The posterior of each cluster's dimension in a `Mixture`. After "em" it is a single bar."""
    probabilities = _model(model, Mixture).dimension_probabilities()
    largest = np.flatnonzero(probabilities.max(axis=0) >= _VISIBLE_PROBABILITY)[-1]
    shown = probabilities[:, : largest + 2]
    figure, panels = _panels(figure, len(shown), 3, 2.3)
    for k, (axes, colour) in enumerate(zip(panels, _colours(len(shown)), strict=True)):
        axes.bar(range(shown.shape[1]), shown[k], color=colour)
        axes.set(title=f"cluster {k}", xlabel="dimension", ylim=(0, 1))
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True, min_n_ticks=1))
        if axes.get_subplotspec().is_first_col():
            axes.set_ylabel("probability")
    return figure


def _group_loadings(fit: Covariance, level: float) -> tuple[_Reals, _Reals, _Reals]:
    """A partition's loadings and intervals, over the draws that keep a column in its group."""
    draws = fit.draws()
    kept = np.where(draws["group"] == fit.groups(), draws["loading"], np.nan)
    lower, upper = np.nanquantile(kept, [(1 - level) / 2, (1 + level) / 2], axis=(0, 1))
    return fit.loadings(), lower, upper


def loadings(model: object, *, level: float = 0.9, figure: Figure | None = None) -> Figure:
    """The loadings of a `Covariance`, with central intervals of probability `level`.

    The structure "factors" gets a panel for each factor. "partition" gets one panel, in which the
    columns are sorted and coloured by their group.
    """
    fit = _model(model, Covariance)
    if not 0 < level < 1:
        raise ValueError(f"level is {level}; expected a probability between 0 and 1")
    factors, columns = fit.shape
    structure = fit.settings()["structure"]
    if structure not in ("factors", "partition"):
        raise ValueError(f"'{structure}' has no loadings; fit the structure factors or partition")
    if factors == 0:
        raise ValueError("the fit found no factors, so it has no loadings")
    names, colours = _column_names(fit, columns), _colours(factors)
    places, caption = np.arange(columns), f"loading, with {100 * level:g}% interval"

    if structure == "partition":
        order = np.argsort(fit.groups(), kind="stable")
        groups = fit.groups()[order]
        mean, lower, upper = (values[order] for values in _group_loadings(fit, level))
        figure = _figure(figure, max(5, 1.5 + 0.33 * columns), 3)
        axes = _axes(figure)
        for k in np.unique(groups):
            axes.bar(places[groups == k], mean[groups == k], color=colours[k], label=f"group {k}")
        axes.vlines(places, lower, upper, color="black", linewidth=1)
        # About three letters fit under a bar.
        upright = max(map(len, names)) <= 3
        axes.set_xticks(places, [names[j] for j in order], rotation=0 if upright else 90)
        axes.set(ylabel=caption, xlim=(-1, columns))
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
        return figure

    mean, lower, upper = fit.factor_loadings(level)
    reach = max(1, -lower.min(), upper.max())
    figure, panels = _panels(figure, factors, 2.1, 1.2 + 0.18 * columns)
    for k, axes in enumerate(panels):
        axes.barh(places, mean[:, k], color=colours[k])
        axes.hlines(places, lower[:, k], upper[:, k], color="black", linewidth=1)
        axes.axvline(0, color="grey", linewidth=0.5)
        axes.set(title=f"factor {k}", xlim=(-reach, reach), ylim=(columns, -1))
        axes.set_yticks(places, names if axes.get_subplotspec().is_first_col() else [])
    figure.supxlabel(caption, fontsize="medium")
    return figure


def topics(
    model: object,
    terms: Sequence[str] | None = None,
    *,
    which: Sequence[int] | None = None,
    positive: int = 8,
    negative: int = 3,
    figure: Figure | None = None,
) -> Figure:
    """The terms that most mark each of some `Topics`, and in grey those most against it.

    `terms` names the columns, if the fitted data did not. `which` lists the topics to draw; by
    default all are.
    """
    fit = _model(model, Topics)
    vectors = fit.vectors()
    names, colours = _column_names(fit, vectors.shape[1], terms), _colours(len(vectors))
    chosen = range(len(vectors)) if which is None else list(which)
    if not chosen or not all(0 <= k < len(vectors) for k in chosen):
        raise ValueError(f"which should list topics from 0 to {len(vectors) - 1}")
    if min(positive, negative) < 0:
        raise ValueError("positive and negative are numbers of terms, and cannot be below 0")
    figure, panels = _panels(figure, len(chosen), 2.2, 0.9 + 0.2 * (positive + negative))
    for k, axes in zip(chosen, panels, strict=True):
        shown = [*fit.top_terms(k, positive), *fit.top_terms(k, negative, sign=-1)[::-1]]
        weights, places = vectors[k, shown], range(len(shown))
        axes.barh(places, weights, color=[colours[k] if w > 0 else "grey" for w in weights])
        axes.set_yticks(places, [names[j] for j in shown])
        axes.set(title=f"topic {k}", xlabel="weight")
        axes.invert_yaxis()
    return figure


def ancestry(
    model: object,
    groups: ArrayLike | None = None,
    *,
    sort: bool = True,
    figure: Figure | None = None,
) -> Figure:
    """A bar for each row that an `Admixture` fitted, divided among the populations.

    `groups` gives each row a label, such as where it was sampled, and those that share one stand
    together. With `sort`, a group's rows go by their main population and their share of it.
    """
    shares = _model(model, Admixture).proportions()
    rows, populations = shares.shape
    labels = [""] * rows if groups is None else [_literal(g) for g in np.ravel(groups)]
    if len(labels) != rows:
        raise ValueError(f"{len(labels)} groups were given for {rows} rows")
    names = {name: code for code, name in enumerate(dict.fromkeys(labels))}
    codes, main = np.array([names[label] for label in labels]), shares.argmax(axis=1)
    order = np.lexsort((-shares.max(axis=1), main, codes) if sort else (codes,))
    tops = np.cumsum(np.column_stack([np.zeros(rows), shares[order]]), axis=1)

    figure = _figure(figure, 9.5, 2.4)
    axes = _axes(figure)
    # One shape for each population: a rectangle for each row is too slow for thousands.
    for k, colour in enumerate(_colours(populations)):
        axes.stairs(
            tops[:, k + 1], baseline=tops[:, k], fill=True, color=colour, label=f"population {k}"
        )
    axes.set(xlim=(0, rows), ylim=(0, 1), ylabel="ancestry", xticks=[])
    if groups is not None:
        sizes = np.bincount(codes)
        ends = np.cumsum(sizes)
        axes.vlines(ends[:-1], 0, 1, color="white", linewidth=1.5)
        # About eighty letters fit along the axis.
        upright = max(map(len, names)) * len(names) <= 80
        axes.set_xticks(ends - sizes / 2, list(names), rotation=0 if upright else 90)
    axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return figure
