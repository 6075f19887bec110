"""Draws the manual's pictures from real fits. Takes the benchmarks' data folder as its argument."""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

DOCS = Path(__file__).resolve().parent
sys.path[:0] = [str(DOCS.parent / "lib" / "python"), str(DOCS.parent / "bench" / "peers")]
import subspace  # noqa: E402
from common import data_folder, read_corpus, read_table  # noqa: E402
from subspace import plots  # noqa: E402


def line_and_plane() -> Figure:
    rng = np.random.default_rng(1)
    line = rng.normal(size=(150, 1)) * [0.5, 0.4, 1.1]
    plane = rng.normal(size=(450, 2)) @ [[1, 0, 0.1], [0, 1, -0.15]]
    data = subspace.Data(np.vstack([line, plane]) + rng.normal(0, 0.06, (600, 3)))
    data.set_column_names(["x", "y", "z"])
    return plots.clusters(subspace.Mixture().fit(data), data)


def wine_dimensions() -> Figure:
    wines = read_table(data_folder(), "wine")[0]
    return plots.dimensions(subspace.Mixture(components=3, standardize=1, pooling=0).fit(wines))


def survey_groups() -> Figure:
    answers = subspace.Data.read(data_folder() / "surveys" / "bfi.csv")
    return plots.loadings(subspace.Covariance(structure="partition", factors=5).fit(answers))


def news_topics() -> Figure:
    corpus = read_corpus("bbc")
    return plots.topics(subspace.Topics(topics=5).fit(corpus.counts()), corpus.terms())


def planted_ancestry() -> Figure:
    """Three unmixed herds and a mixed one, of 30 animals each, typed at 1,000 SNPs."""
    rng = np.random.default_rng(1)
    shares = np.vstack([np.eye(3).repeat(30, axis=0), rng.dirichlet([2, 2, 2], 30)])
    genotypes = rng.binomial(2, shares @ rng.beta(2, 2, (3, 1000)))
    model = subspace.Admixture(components=3, ploidy=2, method="em").fit(genotypes)
    return plots.ancestry(model, np.repeat(["north", "south", "west", "mixed"], 30))


PICTURES = {
    "line-and-plane": line_and_plane,
    "dimensions": wine_dimensions,
    "survey": survey_groups,
    "topics": news_topics,
    "ancestry": planted_ancestry,
}

if __name__ == "__main__":
    data_folder()  # says what is missing before any fit
    for name, draw in PICTURES.items():
        draw().savefig(DOCS / "pictures" / f"{name}.png", dpi=90, bbox_inches="tight")
