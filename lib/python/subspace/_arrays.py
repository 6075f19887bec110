"""Turns arrays, data frames and labels into the numbers that the library takes."""

from __future__ import annotations

import ctypes as c
import numbers
import sys
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Reals = NDArray[np.float64]
Labels = NDArray[np.int32]
Indices = NDArray[np.int64]
Compressed = tuple[Reals, Indices, Indices]


def _missing(values: NDArray[Any]) -> NDArray[np.bool_]:
    if pandas := sys.modules.get("pandas"):  # only it knows its own NA
        return np.asarray(pandas.isna(values))
    return np.asarray((values != values) | (values.astype(object) == None))  # noqa: E711


def _frame_as_reals(frame: Any) -> NDArray[Any]:
    if all(isinstance(dtype, np.dtype) and dtype.kind in "biuf" for dtype in frame.dtypes):
        return as_reals(frame.to_numpy())
    table = np.empty(frame.shape, order="F")
    for index, (name, column) in enumerate(frame.items()):
        try:
            table[:, index] = as_reals(column)
        except (TypeError, ValueError) as error:
            raise type(error)(f"column {name!r} is not numeric: {error}") from None
    return table


def as_reals(values: Any) -> NDArray[Any]:
    """Aligned floats or doubles, with NaN for what is masked or missing; a view if possible."""
    if hasattr(values, "iloc") and values.ndim == 2:
        return _frame_as_reals(values)
    array = np.asarray(values)
    if array.dtype.kind in "cmMV":
        raise TypeError(f"expected real numbers, not {array.dtype}")
    if np.ma.is_masked(values):
        mask = np.ma.getmaskarray(values)
        filled = np.full(array.shape, np.nan)
        filled[~mask] = as_reals(array[~mask])
        return filled
    if array.dtype == object:
        array = np.where(_missing(array), np.nan, array)
    return np.require(array, np.float32 if array.dtype == np.float32 else np.float64, "A")


def as_numbers(values: Any, dtype: DTypeLike) -> NDArray[Any]:
    """A C-ordered array of this type. Integers must keep their values."""
    if np.dtype(dtype).kind == "f":
        return np.require(as_reals(values), dtype, ["C", "A"])
    array = np.asarray(values)
    if array.dtype.kind not in "biuf" or np.ma.is_masked(values):
        raise TypeError(f"expected integers, none missing, not {array.dtype}")
    with np.errstate(invalid="ignore"):
        converted = np.require(array, dtype, ["C", "A"])
    if converted.dtype != array.dtype and not np.array_equal(converted, array):
        raise ValueError(f"expected whole numbers that fit in {converted.dtype}")
    return converted


def _are_codes(classes: NDArray[Any]) -> bool:
    """Whether these distinct labels follow the C convention: from 0, and -1 for unknown."""
    values = classes.tolist()
    return values != [-1, 1] and all(
        isinstance(value, numbers.Real) and -1 <= float(value) < 2**31 and value % 1 == 0
        for value in values
    )


def code_labels(labels: Any) -> tuple[Labels, NDArray[Any] | None]:
    """Each row's code, and the label of each code unless the labels are their own codes."""
    # NumPy would turn a NaN in a list of strings into "nan".
    array = np.asarray(labels, object if isinstance(labels, list | tuple) else None)
    if sum(extent > 1 for extent in array.shape) > 1:
        raise ValueError(f"expected one label for each row, not the shape {array.shape}")
    known = ~_missing(array).ravel()
    if np.ma.is_masked(labels):
        known &= ~np.ma.getmaskarray(labels).ravel()
    classes, found = np.unique(array.ravel()[known], return_inverse=True)
    if classes.dtype == object:
        classes = np.array(classes.tolist())
    are_codes = _are_codes(classes)
    codes = np.full(array.size, -1, np.int32)
    codes[known] = classes[found] if are_codes else found
    return codes, None if are_codes else classes


def address(array: NDArray[Any]) -> c.c_void_p:
    return c.c_void_p(array.ctypes.data)


def view(start: int, *shape: int) -> Reals:
    """The doubles that a callback was given, valid until it returns."""
    return np.ctypeslib.as_array(c.cast(start, c.POINTER(c.c_double)), shape)


def fill(start: int, values: Any, name: str, *shape: int) -> None:
    """Copies a callback's result to the library's buffer, without broadcasting."""
    array = as_reals(values)
    if array.shape != shape:
        raise ValueError(f"the {name} has the shape {array.shape}; expected {shape}")
    view(start, *shape)[...] = array
