"""Tables: arrays, data frames, sparse matrices and files."""

from __future__ import annotations

import os
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ._arrays import Compressed, Indices, Labels, Reals, address, as_numbers, as_reals, code_labels
from ._handle import Warns
from ._options import Options


class Data(Warns):
    """A table, with any labels and weights of its rows.

    A NumPy array of floats or doubles, in any order, is borrowed; a SciPy matrix is copied. A data
    frame keeps its names. NaN, NA, None and masked cells are missing. One axis is one row.
    """

    kind = "data"
    _classes: NDArray[Any] | None = None
    _index: Any = None

    def __init__(self, x: Any, labels: Any = None, weights: Any = None) -> None:
        if hasattr(x, "tocsr"):
            self._copy_sparse(x)
        else:
            self._borrow_dense(x)
        names = list(getattr(x, "columns", []))
        if names and all(isinstance(name, str) for name in names):
            self.set_column_names(names)
        if names and hasattr(x, "iloc"):
            self._index = x.index
        if labels is not None:
            self.set_labels(labels)
        if weights is not None:
            self.set_weights(weights)

    def _borrow_dense(self, x: Any) -> None:
        table = np.atleast_2d(as_reals(x))
        if table.ndim != 2:
            raise ValueError(f"expected rows x columns, not the shape {table.shape}")
        table = table if all(table.strides) else table.copy()
        name = "data_dense32" if table.dtype == np.float32 else "data_dense"
        self._make(
            name, address(table), *table.shape, *(s // table.itemsize for s in table.strides)
        )
        self.pointer.borrowed = table

    def _copy_sparse(self, x: Any) -> None:
        if x.ndim > 2:
            raise ValueError(f"expected rows x columns, not the shape {x.shape}")
        x = x.reshape((1, -1)) if x.ndim == 1 else x
        by_columns = x.format == "csc"
        x = x if by_columns else x.tocsr()
        narrow = x.indptr.dtype == x.indices.dtype == np.int32
        index = np.int32 if narrow else np.int64
        parts = [as_numbers(x.indptr, index), as_numbers(x.indices, index)]
        parts.append(as_numbers(x.data, np.float64))
        if parts[0].size != x.shape[by_columns] + 1 or min(parts[1].size, parts[2].size) < x.nnz:
            raise ValueError("the sparse matrix's arrays do not match its shape")
        if not by_columns:
            # The library borrows rows, and SciPy sorts and prunes its arrays in place.
            parts = [part.copy() for part in parts]
        name = "data_sparse" + "_columns" * by_columns + "32" * narrow
        self._make(name, *map(address, parts), *x.shape, x.nnz)
        self.pointer.borrowed = None if by_columns else parts

    @classmethod
    def read(cls, path: str | os.PathLike[str], **settings: Any) -> Self:
        """Reads delimited text, Matrix Market, .npy or PLINK, with the options of scope "data"."""
        options = Options("data", **settings)
        with options.watching():
            return cls.made_by("data_read", path, options)

    @classmethod
    def read_buffer(cls, contents: bytes, **settings: Any) -> Self:
        """The same from a file's bytes."""
        options = Options("data", **settings)
        with options.watching():
            return cls.made_by("data_read_buffer", np.frombuffer(contents, np.uint8), options)

    @property
    def shape(self) -> tuple[int, ...]:
        """Rows and columns."""
        return self._sizes("shape", 2)

    def values(self) -> Reals:
        """A dense copy."""
        return self.reals("values", self.shape)

    def compressed(self) -> Compressed:
        """The values, column indices and row starts, as SciPy's CSR matrix takes them."""
        return self._compressed("compressed", self.shape[0])

    def column_names(self) -> list[str]:
        """Each column's name, or ""."""
        return self.names("column_name", self.shape[1])

    def set_column_names(self, names: list[str] | None) -> None:
        """Names the columns. None removes the names."""
        self.call("set_column_names", *([None, 0] if names is None else [list(names)]))

    def row_names(self) -> list[str]:
        """Each row's name in the file or the data frame, or ""."""
        if self._index is not None:
            return [str(name) for name in self._index]
        return self.names("row_name", self.shape[0])

    def row_lines(self) -> Indices:
        """The line of the text file, from 1, on which each row begins."""
        lines = np.empty(self.shape[0], np.int64)
        self.call("row_lines", lines)
        return lines

    def text_codes(self) -> str:
        """What the codes of text columns mean, as the option `text_codes` takes it."""
        return self._text("text_codes")

    def file_labels(self) -> Labels:
        """The file's `label_column`, coded from 0 in order of appearance; -1 if missing."""
        labels = np.empty(self.shape[0], np.int32)
        self.call("file_labels", labels, None)
        return labels

    def label_names(self) -> list[str]:
        """The text of each code of `file_labels`."""
        return self.names("label_name", self._size("file_labels", None, 0))

    def set_labels(self, labels: Any) -> None:
        """Attaches each row's class: numbers or strings. None removes them.

        A missing label is unknown. So is -1 among whole numbers from 0, unless the only other label
        is +1: those are two classes.
        """
        codes, classes = (None, None) if labels is None else code_labels(labels)
        self.call("set_labels", *([None, 0] if codes is None else [codes]))
        self._classes = classes

    def set_weights(self, weights: Any) -> None:
        """Attaches how many times each row counts. None removes them."""
        self.call("set_weights", *optional_reals(weights))


def optional_reals(values: Any) -> list[Any]:
    """The arguments for a buffer that may be NULL."""
    return [None, 0] if values is None else [as_reals(values)]


def as_data(x: Any) -> Data:
    """`x` itself if it is Data, or else Data(x)."""
    return x if isinstance(x, Data) else Data(x)
