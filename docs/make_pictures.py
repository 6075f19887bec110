"""Draws the manual's pictures from real fits. Takes the benchmarks' data folder as its argument."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

DOCS = Path(__file__).resolve().parent
sys.path.insert(0, str(DOCS.parent / "bench" / "peers"))
from common import data_folder, read_corpus, read_table, subspace  # noqa: E402

COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00"]


def save(figure: Any, name: str) -> None:
    figure.savefig(DOCS / "pictures" / f"{name}.png", dpi=90, bbox_inches="tight")


def line_and_plane() -> None:
    rng = np.random.default_rng(1)
    line = rng.normal(size=(150, 1)) * [0.5, 0.4, 1.1]
    plane = rng.normal(size=(450, 2)) @ [[1, 0, 0.1], [0, 1, -0.15]]
    x = np.vstack([line, plane]) + rng.normal(0, 0.06, (600, 3))
    model = subspace.Mixture().fit(x)
    figure = plt.figure(figsize=(8, 5.4))
    axes: Any = figure.add_subplot(projection="3d", elev=24, azim=-50)
    for k, dimension in enumerate(model.dimensions()):
        basis, mean = model.basis(k), model.reals("means", model.shape)[k]
        axes.scatter(
            *x[model.predict(x) == k].T, s=6, color=COLOURS[k], label=f"dimension {dimension}"
        )
        corners = [[-1], [1]] if dimension == 1 else [[-1, -1], [1, -1], [1, 1], [-1, 1], [-1, -1]]
        axes.plot(*(mean + 2.6 * np.array(corners) @ basis).T, color=COLOURS[k], linewidth=1)
    axes.set(xticklabels=[], yticklabels=[], zticklabels=[])
    axes.legend(frameon=False, markerscale=2, loc="upper left")
    save(figure, "line-and-plane")


def dimension_posterior() -> None:
    model = subspace.Mixture(components=3, standardize=1).fit(read_table(data_folder(), "wine")[0])
    figure, panels = plt.subplots(1, 3, figsize=(9, 2.2), sharey=True)
    for k, row in enumerate(model.reals("dimension_probabilities", model.shape)):
        panels[k].bar(range(len(row)), row, color=COLOURS[k])
        panels[k].set(title=f"component {k + 1}", xlabel="dimension", xticks=range(0, 13, 2))
    panels[0].set(ylabel="probability")
    save(figure, "dimensions")


def survey_groups() -> None:
    data = subspace.Data.read(data_folder() / "surveys" / "bfi.csv")
    model = subspace.Covariance(structure="partition", factors=5).fit(data)
    loadings = model.reals("loadings", 25)
    bounds = np.quantile(model.draws()["loading"], [0.05, 0.95], (0, 1))
    figure, axes = plt.subplots(figsize=(9, 2.6))
    colours = [COLOURS[group] for group in model.groups()]
    axes.bar(data.names("column_name", 25), loadings, yerr=abs(bounds - loadings), color=colours)
    axes.set(ylabel="loading, with 90% interval", xlabel="item, coloured by the group found")
    save(figure, "survey")


def topic_terms() -> None:
    corpus = read_corpus("bbc")
    vectors, terms = subspace.Topics(topics=5).fit(corpus.counts()).vectors(), corpus.terms()
    figure, panels = plt.subplots(1, 5, figsize=(10.5, 3), layout="constrained")
    for k, vector in enumerate(vectors):
        shown = np.argsort(vector)[[0, 1, 2, *range(-8, 0)]]
        colours = [COLOURS[k] if vector[j] > 0 else "grey" for j in shown]
        panels[k].barh([terms[j] for j in shown], vector[shown], color=colours)
        panels[k].set(title=f"topic {k + 1}", xlabel="weight")
    save(figure, "topics")


if __name__ == "__main__":
    plt.rcParams.update({"axes.spines.top": False, "axes.spines.right": False})
    (DOCS / "pictures").mkdir(exist_ok=True)
    line_and_plane()
    dimension_posterior()
    survey_groups()
    topic_terms()
