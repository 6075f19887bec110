"""From documents to counts, and from counts to spherical topics."""

from __future__ import annotations

import ctypes as c
import os
from collections.abc import Iterable
from typing import Any, Self

import numpy as np

from ._arrays import Indices, Labels, Reals
from ._data import Data
from ._model import Model, Sampled


def _without_nuls(text: Any) -> Any:
    """A NUL would end the document in C, so it parts words like a space."""
    if isinstance(text, bytes):
        return text.replace(b"\0", b" ")
    return text.replace("\0", " ") if isinstance(text, str) else text


class Corpus(Model):
    """Turns documents into counts of terms."""

    kind = "corpus"

    @property
    def shape(self) -> tuple[int, ...]:
        """Documents and terms; no terms until it is built."""
        return self._sizes("shape", 2)

    def add(self, text: str, label: str | None = None) -> None:
        """Adds one document."""
        self.call("add", _without_nuls(text), label)

    def read(self, path: str | os.PathLike[str]) -> Self:
        """Adds each line of a file."""
        return self.run("read", path)

    def read_buffer(self, contents: bytes) -> Self:
        """Adds each line of a file's bytes."""
        return self.run("read_buffer", np.frombuffer(contents, np.uint8))

    def build(self) -> Self:
        """Fixes the vocabulary, after which no document can be added."""
        return self.run("build")

    def counts(self) -> Data:
        """Builds the corpus, and gives its sparse counts: documents x terms."""
        return Data.made_by("corpus_counts", self.build())

    def map(self, texts: Iterable[str]) -> Data:
        """The counts of new documents."""
        if isinstance(texts, str):
            raise TypeError("expected a list of documents, not one string")
        return Data.made_by("corpus_map", self, [_without_nuls(text) for text in texts])

    def terms(self) -> list[str]:
        """The vocabulary."""
        return self.names("term", self.shape[1])


class Topics(Sampled):
    """Orthonormal, signed topics, of which each document is a positive mix."""

    kind = "topics"

    @property
    def count(self) -> int:
        """The number of topics."""
        return self._size("count")

    @property
    def shape(self) -> tuple[int, ...]:
        """Topics, documents and terms."""
        return self._sizes("shape", 3)

    def count_probabilities(self) -> Reals:
        """The probability of 1, 2, ... topics; empty unless the number was inferred."""
        return self._list("count_probabilities")

    def suggested_counts(self) -> list[int]:
        """Values to try for `topics`, the clearest first; empty unless the number was inferred."""
        return [int(count) for count in self._list("suggested_counts", dtype=np.int64)]

    def vectors(self) -> Reals:
        """Topics x terms."""
        return self.reals("vectors", self.shape[::2])

    def top_terms(self, topic: int, count: int = 10, sign: int = 1) -> Indices:
        """The columns of a topic's most positive terms or, with `sign` -1, most negative."""
        terms = np.empty(count, np.int64)
        return terms[: self._size("top_terms", topic, sign, terms)]

    def coherence(self) -> Reals:
        """Each topic's mean NPMI over its ten most positive terms, from -1 to 1."""
        return self.reals("coherence", self.count)

    def concentration(self) -> tuple[float, bool]:
        """The von Mises-Fisher concentration, and whether it is held at its cap."""
        value = c.c_double()
        (capped,) = self.scalars("concentration", c.c_int32, 1, c.byref(value))
        return value.value, bool(capped)

    def proportions(self) -> Reals:
        """The fitted documents x topics."""
        return self.reals("proportions", self.shape[1::-1])

    def intervals(self) -> tuple[Reals, Reals]:
        """The sampler's lower and upper bounds of the proportions."""
        return self._intervals(self.shape[1::-1])

    def transform(self, x: Any) -> Reals:
        """Any documents' proportions: rows x topics."""
        return self._row_reals("transform", x, self.count)

    def predict(self, x: Any) -> Labels:
        """Each document's top topic; -1 if it has no known term."""
        return self._row_integers("predict", x)
