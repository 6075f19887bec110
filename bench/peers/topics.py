"""Spherical topics beside scikit-learn's NMF and tomotopy's LDA, on one vocabulary."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import scipy.sparse
import tomotopy
from common import (
    THREADS,
    Array,
    figure,
    in_own_process,
    measured,
    megabytes,
    publish,
    read_corpus,
    subspace,
    timed,
)
from sklearn.decomposition import NMF
from sklearn.metrics import normalized_mutual_info_score
from sklearn.preprocessing import normalize
from tally import run_and_count_warnings
from threadpoolctl import threadpool_limits

CORPORA = {"bbc": 5, "20newsgroups": 20, "nsf2020": 30}
UNEQUAL_SIZES = [900, 550, 100, 80, 60, 50, 40, 30]

# Takes counts and a number of topics. Gives seconds, topics x terms, and documents x topics.
Fitter = Callable[[Any, int], tuple[float, Array, Array]]


def read_counts(name: str, **settings: Any) -> tuple[Any, Array]:
    """Without the empty documents, which the peers cannot take."""
    data = read_corpus(name, **settings).counts()
    counts = scipy.sparse.csr_matrix(data.compressed(), data.shape)
    filled = counts.getnnz(1) > 0
    return counts[filled], data.file_labels()[filled]


def ours(counts: Any, topics: int, **settings: Any) -> tuple[float, Array, Array]:
    repeats = 5 if counts.nnz < 1e6 / 2 else 1
    runs = [
        timed(lambda: subspace.Topics(topics=topics, **settings).fit(counts))
        for _ in range(repeats)
    ]
    return min(run[0] for run in runs), runs[0][1].vectors(), runs[0][1].transform(counts)


def unsharpened(counts: Any, topics: int) -> tuple[float, Array, Array]:
    return ours(counts, topics, sharpen=0)


def settled(counts: Any, topics: int) -> tuple[float, Array, Array]:
    return ours(counts, topics, tolerance=1e-6)


def nmf(counts: Any, topics: int) -> tuple[float, Array, Array]:
    """On the same weighted rows, whose making is not timed."""
    x = counts.copy()
    x.data = (1 + np.log(x.data)) * np.log((1 + x.shape[0]) / x.getnnz(0))[x.indices]
    x, model, runs = normalize(x), NMF(topics, random_state=0), []
    for threads in (1, THREADS) * (3 if counts.nnz < 1e6 / 2 else 1):
        with threadpool_limits(threads):
            runs.append(timed(lambda: model.fit_transform(x)))
    lengths = np.linalg.norm(model.components_, axis=1)
    return min(run[0] for run in runs), model.components_, runs[-1][1] * lengths


def lda(counts: Any, topics: int) -> tuple[float, Array, Array]:
    """Runs until 50 sweeps raise the log likelihood by less than 0.1%."""
    model, seconds, before = tomotopy.LDAModel(k=topics, seed=0), 0.0, -np.inf
    for row in counts:
        model.add_doc(list(np.repeat(row.indices, row.data.astype(int)).astype(str)))
    while True:
        seconds += timed(lambda: model.train(50, workers=THREADS))[0]
        if model.ll_per_word - before < 1e-3 * abs(model.ll_per_word):
            break
        before = model.ll_per_word
    vectors = np.zeros((topics, counts.shape[1]))
    vectors[:, list(map(int, model.used_vocabs))] = [
        model.get_topic_word_dist(k) for k in range(topics)
    ]
    return seconds, vectors, np.array([document.get_topic_dist() for document in model.docs])


def coherences(counts: Any, vectors: Array) -> Array:
    present, scores = (counts > 0).astype(float).tocsc(), []
    for terms in np.argsort(-vectors)[:, :10]:
        joint = (present[:, terms].T @ present[:, terms]).toarray() / counts.shape[0]
        with np.errstate(divide="ignore", invalid="ignore"):
            npmi = np.log(joint / np.outer(joint.diagonal(), joint.diagonal())) / -np.log(joint)
        scores.append(np.where(joint > 0, npmi, -1)[np.triu_indices(10, 1)].mean())
    return np.array(scores)


def quality(counts: Any, labels: Array, vectors: Array, mixes: Array) -> list[float]:
    """NPMI, diversity and NMI."""
    diversity = len(np.unique(np.argsort(-vectors)[:, :25])) / (25 * len(vectors))
    return [
        coherences(counts, vectors).mean(),
        diversity,
        normalized_mutual_info_score(labels, mixes.argmax(1)),
    ]


def score(fitter: Fitter, counts: Any, labels: Array, topics: int) -> list[Any]:
    _, memory, (seconds, vectors, mixes) = measured(lambda: fitter(counts, topics))
    return [*quality(counts, labels, vectors, mixes), megabytes(memory), seconds]


def unequal_subset(counts: Any, labels: Array, seed: int) -> tuple[Any, Array]:
    """Up to eight random classes, of which two hold most of the documents."""
    rng = np.random.default_rng(seed)
    classes = zip(rng.permutation(labels.max() + 1), UNEQUAL_SIZES, strict=False)
    rows = np.concatenate([rng.permutation(np.flatnonzero(labels == k))[:n] for k, n in classes])
    counts = counts[rows]
    counts = counts[:, counts.getnnz(0) >= 5]
    filled = counts.getnnz(1) > 0
    return counts[filled], labels[rows][filled]


def unequal_classes() -> None:
    fitters = {
        "default": ours,
        "`tolerance` = 1e-6": settled,
        "`sharpen` = 0": unsharpened,
        "NMF": nmf,
    }
    rows = []
    for name in CORPORA:
        whole = read_counts(name)
        subsets = [unequal_subset(*whole, seed) for seed in range(5)]
        for key, fitter in fitters.items():
            scores = [
                quality(counts, labels, *fitter(counts, len(set(labels)))[1:])
                for counts, labels in subsets
            ]
            rows.append([name, key, *np.mean(scores, 0)])
    publish("topics-unequal", ["subsets of", "method", "NPMI", "diversity", "NMI"], rows)


def published_scale() -> list[Any]:
    def work() -> list[int]:
        counts = read_corpus("nsf2020", bigrams=1, min_documents=4).counts()
        return [*counts.shape, subspace.Topics().fit(counts).count]

    seconds, memory, sizes = measured(work)
    return [*sizes, figure(seconds), megabytes(memory)]


def main() -> None:
    fitters = {"default": ours, "`sharpen` = 0": unsharpened, "NMF": nmf, "LDA": lda}
    rows = []
    for name, topics in CORPORA.items():
        counts, labels = read_counts(name)
        scores = {
            key: in_own_process(score, fitter, counts, labels, topics)
            for key, fitter in fitters.items()
        }
        rows += [
            [
                f"{name}, K = {topics}",
                key,
                *row[:4],
                figure(row[4]),
                figure(row[4] / scores["default"][4]),
            ]
            for key, row in scores.items()
        ]
    header = ["corpus", "method", "NPMI", "diversity", "NMI", "extra MB", "seconds", "times ours"]
    publish("topics", header, rows)
    header = ["documents", "terms", "topics inferred", "seconds, reading included", "MB"]
    publish("topics-large", header, [in_own_process(published_scale)])
    unequal_classes()


if __name__ == "__main__":
    run_and_count_warnings(main)
