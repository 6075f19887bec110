"""Spherical topics on sentence embeddings, beside k-means on the same vectors."""

from __future__ import annotations

import gzip
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import onnxruntime
from common import Array, data_folder, publish, subspace
from huggingface_hub import hf_hub_download
from sklearn.cluster import KMeans
from sklearn.metrics import normalized_mutual_info_score
from sklearn.preprocessing import normalize
from tokenizers import Tokenizer

MODEL = "Xenova/all-MiniLM-L6-v2"  # sentence-transformers' model of that name, as ONNX
DOCUMENTS, TOKENS = 2500, 128  # embedding is dear: these take about a minute of one core
TOPICS, SEEDS = 20, range(3)


def sample_posts() -> tuple[Array, list[str]]:
    with gzip.open(data_folder() / "text" / "20newsgroups.tsv.gz", "rt", newline="\n") as lines:
        posts = [line.split("\t", 1) for line in lines]
    chosen = np.random.default_rng(0).choice(len(posts), DOCUMENTS, replace=False)
    return np.array([posts[i][0] for i in chosen]), [posts[i][1] for i in chosen]


def embed(texts: list[str]) -> Array:
    """The mean of each text's token vectors, at unit length."""
    tokenizer = Tokenizer.from_file(hf_hub_download(MODEL, "tokenizer.json"))
    tokenizer.no_padding()
    tokenizer.enable_truncation(TOKENS)
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    session = onnxruntime.InferenceSession(hf_hub_download(MODEL, "onnx/model.onnx"), options)
    vectors = []
    for text in texts:
        ids = np.array([tokenizer.encode(text).ids])
        inputs = {"input_ids": ids, "attention_mask": 0 * ids + 1, "token_type_ids": 0 * ids}
        vectors.append(session.run(None, inputs)[0][0].mean(0))
    return np.asarray(normalize(np.array(vectors, float)))


def cached_embeddings(texts: list[str]) -> Array:
    path = Path(tempfile.gettempdir()) / f"subspace-minilm-{DOCUMENTS}-{TOKENS}.npy"
    if not path.exists():
        np.save(path, embed(texts))
    return np.asarray(np.load(path))


def ours(x: Array, seed: int, **settings: float) -> Array:
    model = subspace.Topics(weighting="none", seed=seed, **settings).fit(x)
    return np.asarray(model.transform(x).argmax(1))


def k_means(x: Array, seed: int, starts: int) -> Array:
    return np.asarray(KMeans(TOPICS, n_init=starts, random_state=seed).fit_predict(x))


def main() -> None:
    labels, texts = sample_posts()
    x = cached_embeddings(texts)
    methods: dict[str, Callable[[int], Array]] = {
        "default": lambda seed: ours(x, seed, topics=TOPICS),
        "`tolerance` = 1e-6": lambda seed: ours(x, seed, topics=TOPICS, tolerance=1e-6),
        "`center` = 1": lambda seed: ours(x, seed, topics=TOPICS, center=1),
        "`sharpen` = 0": lambda seed: ours(x, seed, topics=TOPICS, sharpen=0),
        "k-means, one start": lambda seed: k_means(x, seed, 1),
        "k-means, ten starts": lambda seed: k_means(x, seed, 10),
    }
    rows = []
    for name, method in methods.items():
        scores = [normalized_mutual_info_score(labels, method(seed)) for seed in SEEDS]
        rows.append([name, np.mean(scores)])
    publish("topics-embeddings", ["method", "mean NMI"], rows)


if __name__ == "__main__":
    main()
