"""A compact binding of libsubspace, written from subspace.h alone.

Set SUBSPACE_LIBRARY to the shared library's path if it is not installed.
"""

from __future__ import annotations

import ctypes as c
import importlib
import os
import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Reals = NDArray[np.float64]
Labels = NDArray[np.int32]
Progress = Callable[[str, int, int], None]

lib = c.CDLL(os.environ.get("SUBSPACE_LIBRARY", "libsubspace.so.1"))
lib.subspace_last_error.restype = c.c_char_p
_PROGRESS = c.CFUNCTYPE(c.c_int32, c.c_void_p, c.c_char_p, c.c_int64, c.c_int64)
_LOG = c.CFUNCTYPE(None, c.c_void_p, c.c_int32, c.c_char_p)
_LOG_WARNING = 1
_TYPES = {1: "int", 2: "real", 3: "text", 4: "ints", 5: "reals"}


class SubspaceError(RuntimeError):
    """A failed call, with its status value."""

    def __init__(self, status: int) -> None:
        super().__init__(lib.subspace_last_error().decode(errors="replace"))
        self.status = status


def _arguments(value: Any) -> list[Any]:
    """An array stands for itself and its length, as every buffer in the header does."""
    if isinstance(value, np.ndarray):
        return [c.c_void_p(value.ctypes.data), c.c_int64(value.size)]
    if isinstance(value, Handle):
        return [value.pointer]
    if isinstance(value, int | np.integer):
        return [c.c_int64(int(value))]
    if isinstance(value, float):
        return [c.c_double(value)]
    return [os.fsencode(value) if isinstance(value, str | os.PathLike) else value]


def call(name: str, *values: Any) -> None:
    """Calls subspace_NAME, and raises if it fails."""
    status = getattr(lib, "subspace_" + name)(*(a for v in values for a in _arguments(v)))
    if status:
        raise SubspaceError(status)


def _address(array: NDArray[Any]) -> c.c_void_p:
    return c.c_void_p(array.ctypes.data)


class Handle:
    """Owns one subspace_KIND."""

    kind = ""
    pointer: c.c_void_p | None = None

    def _make(self, function: str, *values: Any) -> Self:
        self.pointer = c.c_void_p()
        call(function, *values, c.byref(self.pointer))
        return self

    @classmethod
    def made_by(cls, function: str, *values: Any) -> Self:
        """Wraps the handle that a function returns through its last argument."""
        return cls.__new__(cls)._make(function, *values)

    def __del__(self, library: c.CDLL = lib) -> None:
        getattr(library, f"subspace_{self.kind}_free")(self.pointer)

    def call(self, name: str, *values: Any) -> None:
        call(f"{self.kind}_{name}", self, *values)

    def reals(self, name: str, shape: int | tuple[int, ...], *values: Any) -> Reals:
        out = np.empty(shape)
        self.call(name, *values, out)
        return out

    def integers(self, name: str, shape: int | tuple[int, ...], *values: Any) -> Labels:
        out = np.empty(shape, np.int32)
        self.call(name, *values, out)
        return out

    def names(self, name: str, count: int) -> list[str]:
        return [self.scalars(name, c.c_char_p, 1, i)[0].decode() for i in range(count)]

    def scalars(self, name: str, kind: Any, count: int, *values: Any) -> tuple[Any, ...]:
        out = [kind() for _ in range(count)]
        self.call(name, *values, *map(c.byref, out))
        return tuple(o.value for o in out)


class Option(NamedTuple):
    type: str
    choices: list[str]
    default: float
    minimum: float
    maximum: float
    help: str


@cache
def describe(scope: str) -> dict[str, Option]:
    """A scope's options, as the library lists them."""
    count, options = c.c_int64(), {}
    call("option_count", scope, c.byref(count))
    for index in range(count.value):
        texts, kind = [c.c_char_p() for _ in range(3)], c.c_int32()
        numbers = [c.c_double() for _ in range(3)]
        call("option_describe", scope, index, *map(c.byref, (texts[0], kind, *texts[1:])))
        call("option_range", scope, index, *map(c.byref, numbers))
        name, choices, meaning = ((text.value or b"").decode() for text in texts)
        default, low, high = (number.value for number in numbers)
        options[name] = Option(
            _TYPES[kind.value], choices.split("|") if choices else [], default, low, high, meaning
        )
    return options


class Options(Handle):
    """Keyword arguments as a scope's options. Ctrl-C, or an exception in `progress`, cancels."""

    kind = "options"

    def __init__(self, scope: str, progress: Progress | None = None, **settings: Any) -> None:
        self._make("options_create")
        for name, value in settings.items():
            # The library names what is wrong with an unknown option, or with text for a number.
            known = name in describe(scope) and not isinstance(value, str)
            kind = describe(scope)[name].type if known else "text"
            if kind == "int" and isinstance(value, int | np.integer):
                self.call("set_int", name, value)
            elif kind in ("int", "real"):
                self.call("set_real", name, float(value))
            elif kind == "text":
                self.call("set_text", name, str(value))
            else:
                self.call("set_reals", name, np.ascontiguousarray(value, np.float64))
        raised: list[BaseException] = []
        logged: list[str] = []

        def report(_: int, stage: bytes, done: int, total: int) -> int:
            try:
                if progress:
                    progress(stage.decode(), done, total)
            except BaseException as error:
                raised.append(error)
            return len(raised)

        def log(_: int, level: int, message: bytes) -> None:
            if level == _LOG_WARNING:
                logged.append(message.decode(errors="replace"))

        self._raised, self._logged = raised, logged
        self._callbacks = _PROGRESS(report), _LOG(log)
        self.call("set_progress", self._callbacks[0], None)
        self.call("set_log", self._callbacks[1], None)

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Passes on what the callbacks saw during a long call."""
        # Python would raise Ctrl-C as it enters a callback, where nothing can catch it.
        main = threading.current_thread() is threading.main_thread()
        defers = main and signal.getsignal(signal.SIGINT) is signal.default_int_handler
        if defers:
            signal.signal(signal.SIGINT, lambda *_: self._raised.append(KeyboardInterrupt()))
        try:
            yield
        finally:
            if defers:
                signal.signal(signal.SIGINT, signal.default_int_handler)
            raised = self._raised[:1]
            del self._raised[:]
            if raised:
                del self._logged[:]
                raise raised[0] from None
            self.pass_warnings_on()

    def pass_warnings_on(self) -> None:
        logged = self._logged[:]
        del self._logged[:]
        for message in logged:
            warnings.warn(message, stacklevel=5)


class Data(Handle):
    """Borrows a NumPy array of any order, or a SciPy CSR matrix."""

    kind = "data"

    def __init__(
        self, x: Any, labels: ArrayLike | None = None, weights: ArrayLike | None = None
    ) -> None:
        names = list(getattr(x, "columns", []))
        if hasattr(x, "tocsr"):
            x = x.tocsr()
            self._kept: Any = (x.indptr, x.indices, np.ascontiguousarray(x.data, np.float64))
            name = "data_sparse32" if x.indptr.dtype == np.int32 else "data_sparse"
            self._make(name, *map(_address, self._kept), *x.shape, x.nnz)
        else:
            x = np.atleast_2d(x)
            x = np.require(x, np.float32 if x.dtype == np.float32 else np.float64, "A")
            self._kept = x = x if all(x.strides) else x.copy()
            name = "data_dense32" if x.dtype == np.float32 else "data_dense"
            self._make(name, _address(x), *x.shape, *(s // x.itemsize for s in x.strides))
        if names and all(isinstance(name, str) for name in names):
            texts = (c.c_char_p * len(names))(*(name.encode() for name in names))
            self.call("set_column_names", texts, len(names))
        if labels is not None:
            self.call("set_labels", np.ascontiguousarray(labels, np.int32))
        if weights is not None:
            self.call("set_weights", np.ascontiguousarray(weights, np.float64))

    @classmethod
    def read(cls, path: str | os.PathLike[str], **settings: Any) -> Self:
        options = Options("data", **settings)
        with options.watching():
            return cls.made_by("data_read", path, options)

    @property
    def shape(self) -> tuple[int, ...]:
        return self.scalars("shape", c.c_int64, 2)

    def values(self) -> Reals:
        return self.reals("values", self.shape)

    def compressed(self) -> tuple[Reals, NDArray[np.int64], NDArray[np.int64]]:
        """The values, column indices and row starts, as SciPy's CSR matrix takes them."""
        (count,) = self.scalars("compressed", c.c_int64, 1, None, 0, None, 0, None, 0)
        parts = np.empty(self.shape[0] + 1, np.int64), np.empty(count, np.int64), np.empty(count)
        self.scalars("compressed", c.c_int64, 1, *parts)
        return parts[::-1]

    def file_labels(self) -> Labels:
        labels = np.empty(self.shape[0], np.int32)
        self.call("file_labels", labels, None)
        return labels


def as_data(x: Any) -> Data:
    return x if isinstance(x, Data) else Data(x)


class Draws(Handle):
    kind = "draws"

    def _shape(self, name: str) -> tuple[int, ...]:
        shape = np.empty(4, np.int64)
        (axes,) = self.scalars("shape", c.c_int64, 1, name, shape)
        return tuple(shape[:axes])

    def summary(self, name: str, statistic: str) -> Reals:
        return self.reals("summary", self._shape(name), name, statistic)

    def __getitem__(self, name: str) -> Reals:
        chains, length, _ = self.scalars("size", c.c_int64, 3)
        return self.reals("values", (chains, length, *self._shape(name)), name)

    def as_dict(self) -> dict[str, Reals]:
        """Arrays shaped (chain, draw, ...), as ArviZ takes them."""
        names = self.names("name", self.scalars("size", c.c_int64, 3)[2])
        return {name: self[name] for name in names}

    def to_arviz(self) -> Any:
        return importlib.import_module("arviz").convert_to_inference_data(self.as_dict())


class Stored(Handle):
    """A handle that can be saved, and so pickled."""

    options: Options

    def _attach(self) -> Self:
        self.options = Options(self.kind)
        self.call("attach", self.options)
        return self

    def call(self, name: str, *values: Any) -> None:
        super().call(name, *values)
        self.options.pass_warnings_on()

    def save(self, path: str | os.PathLike[str]) -> None:
        self.call("save", path)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        return cls.made_by(f"{cls.kind}_load", path)._attach()

    def __getstate__(self) -> bytes:
        saved = np.empty(self.scalars("save_buffer", c.c_int64, 1, None, 0), np.uint8)
        self.scalars("save_buffer", c.c_int64, 1, saved)
        return saved.tobytes()

    def __setstate__(self, saved: bytes) -> None:
        self._make(f"{self.kind}_load_buffer", saved, len(saved))._attach()


class Model(Stored):
    """What every model shares."""

    def __init__(self, **settings: Any) -> None:
        self.options = Options(self.kind, **settings)
        self._make(f"{self.kind}_create", self.options)

    def run(self, name: str, *values: Any) -> Self:
        """A long call."""
        with self.options.watching():
            self.call(name, *values)
        return self

    def fit(self, x: Any) -> Self:
        return self.run("fit", as_data(x))

    def resume(self, x: Any) -> Self:
        return self.run("resume", as_data(x))

    def converged(self) -> bool:
        return bool(self.scalars("converged", c.c_int32, 1)[0])

    def draws(self) -> Draws:
        return Draws.made_by(f"{self.kind}_draws", self)


class Mixture(Model):
    kind = "mixture"

    @property
    def shape(self) -> tuple[int, ...]:
        """Components and columns."""
        return self.scalars("shape", c.c_int64, 2)

    def dimensions(self) -> Labels:
        return self.integers("dimensions", self.shape[0])

    def basis(self, component: int) -> Reals:
        basis = np.empty((self.dimensions()[component], self.shape[1]))
        self.scalars("basis", c.c_int64, 1, component, basis)
        return basis

    def predict(self, x: Any) -> Labels:
        data = as_data(x)
        return self.integers("predict", data.shape[0], data)

    def classify(self, x: Any) -> Labels:
        data = as_data(x)
        return self.integers("classify", data.shape[0], data)

    def class_probabilities(self, x: Any) -> Reals:
        """Rows x classes, with the classes in ascending order."""
        data = as_data(x)
        (classes,) = self.scalars("class_probabilities", c.c_int64, 1, None, None, 0)
        probabilities = np.empty((data.shape[0], classes))
        self.call("class_probabilities", data, probabilities, None)
        return probabilities

    def pooling(self) -> float:
        """The rows' worth of the common covariance that each component borrowed."""
        return float(self.scalars("pooling", c.c_double, 1)[0])

    def doubt(self) -> float:
        """Near 0 for separate clusters; about 0.3 or more for one cloud cut in pieces."""
        return float(self.scalars("doubt", c.c_double, 1)[0])


class Ssc(Model):
    kind = "ssc"

    def labels(self) -> Labels:
        return self.integers("labels", self.scalars("shape", c.c_int64, 3)[1])


class Covariance(Model):
    kind = "covariance"

    @property
    def shape(self) -> tuple[int, ...]:
        """Factors and columns."""
        return self.scalars("shape", c.c_int64, 2)

    def project(self, source: Covariance) -> Self:
        return self.run("project", source)

    def matrix(self, name: str = "mean") -> Reals:
        """Any columns x columns result, such as "edge_probabilities"."""
        return self.reals(name, (self.shape[1],) * 2)

    def groups(self) -> Labels:
        return self.integers("groups", self.shape[1])

    def factor_loadings(self, level: float = 0.9) -> tuple[Reals, Reals, Reals]:
        """The means, and the lower and upper ends of their intervals: columns x factors."""
        mean, lower, upper = np.empty((3, *self.shape[::-1]))
        self.call("factor_loadings", float(level), _address(mean), _address(lower), upper)
        return mean, lower, upper

    def uniquenesses(self) -> Reals:
        return self.reals("uniquenesses", self.shape[1])

    def factor_correlations(self) -> Reals:
        return self.reals("factor_correlations", (self.shape[0],) * 2)

    def scores(self, x: Any) -> Reals:
        data = as_data(x)
        return self.reals("scores", (data.shape[0], self.shape[0]), data)

    def straight_liners(self, x: Any) -> Labels:
        """1 for each row that gives one answer throughout."""
        data = as_data(x)
        return self.integers("straight_liners", data.shape[0], data)


class Corpus(Model):
    kind = "corpus"

    def add(self, text: str, label: str | None = None) -> None:
        self.call("add", text, label)

    def counts(self) -> Data:
        self.call("build")
        return Data.made_by("corpus_counts", self)

    def map(self, texts: list[str]) -> Data:
        array = (c.c_char_p * len(texts))(*(text.encode() for text in texts))
        return Data.made_by("corpus_map", self, array, len(texts))

    def terms(self) -> list[str]:
        return self.names("term", self.scalars("shape", c.c_int64, 2)[1])


class Topics(Model):
    kind = "topics"

    @property
    def count(self) -> int:
        return int(self.scalars("count", c.c_int64, 1)[0])

    def suggested_counts(self) -> list[int]:
        """Values to try for `topics`, the clearest first; empty unless the number was inferred."""
        counts = np.empty(self.scalars("suggested_counts", c.c_int64, 1, None, 0), np.int64)
        self.scalars("suggested_counts", c.c_int64, 1, counts)
        return [int(count) for count in counts]

    def vectors(self) -> Reals:
        return self.reals("vectors", self.scalars("shape", c.c_int64, 3)[::2])

    def transform(self, x: Any) -> Reals:
        data = as_data(x)
        return self.reals("transform", (data.shape[0], self.count), data)


class Mcmc(Model):
    """`fit` samples the built-in Gaussian mixture."""

    kind = "mcmc"


class Admixture(Model):
    kind = "admixture"

    def proportions(self) -> Reals:
        components, rows, _ = self.scalars("shape", c.c_int64, 3)
        return self.reals("proportions", (rows, components))

    def score(self) -> float:
        """The log likelihood."""
        return float(self.scalars("score", c.c_double, 1)[0])

    def selection(self) -> Reals:
        """With `components=0`, the held-out error of 1, 2, ... populations."""
        errors = np.empty(self.scalars("selection", c.c_int64, 1, None, 0))
        self.scalars("selection", c.c_int64, 1, errors)
        return errors


class Geometry(Handle):
    def __init__(self, ambient: int, **settings: Any) -> None:
        self._make(f"{self.kind}_create", ambient, Options(self.kind, **settings))


class Embedding(Geometry):
    kind = "embedding"

    def angles(self, a: Any, b: Any) -> Reals:
        angles = np.empty(len(a))
        (count,) = self.scalars("angles", c.c_int64, 1, Data(a), Data(b), angles)
        return angles[:count]


class Projector(Geometry, Stored):
    kind = "projector"

    def add_span(self, span: Any, offset: Reals | None = None) -> None:
        self.call("add_span", Data(span), *([None, 0] if offset is None else [offset]))

    def project(self, x: Any, index: int = -1) -> Reals:
        data = as_data(x)
        return self.reals("project", data.shape, index, data)
