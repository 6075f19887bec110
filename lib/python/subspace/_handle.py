"""A C handle, and the ways to call its functions by name."""

from __future__ import annotations

import ctypes as c
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from ._arrays import Compressed, Labels, Reals
from ._calls import call
from ._library import lib
from ._pointer import Pointer

Shape = int | tuple[int, ...]

# No result has these bits: a NaN with a payload, and the least integer.
_UNWRITTEN_REAL = np.int64(0x7FF8_5AB5_BACE_0001)
_UNWRITTEN_INTEGER = np.int32(-(2**31))


class Handle:
    """Owns one subspace_KIND."""

    kind = ""
    pointer: Pointer = None  # type: ignore[assignment]  # until it is made

    def __del__(self, library: c.CDLL = lib) -> None:
        # A Pointer frees itself, but a subclass may have made its handle into a bare address.
        if type(self.pointer) is c.c_void_p:
            getattr(library, f"subspace_{self.kind}_free")(self.pointer)
            self.pointer.value = None

    def _make(self, function: str, *values: Any) -> Self:
        pointer = Pointer(self.kind)
        call(function, *values, pointer)
        self.pointer = pointer
        return self

    @classmethod
    def made_by(cls, function: str, *values: Any) -> Self:
        """Wraps the handle that a function returns through its last argument."""
        return cls.__new__(cls)._make(function, *values)

    def call(self, name: str, *values: Any) -> None:
        """Calls subspace_KIND_NAME on this handle."""
        call(f"{self.kind}_{name}", self, *values)

    def reals(self, name: str, shape: Shape, *values: Any) -> Reals:
        """The doubles that a function writes to its last buffer. Spare length is cut off."""
        return self._written(name, np.full(shape, _UNWRITTEN_REAL), np.float64, values)

    def integers(self, name: str, shape: Shape, *values: Any) -> Labels:
        """The same for 32-bit integers."""
        return self._written(name, np.full(shape, _UNWRITTEN_INTEGER), np.int32, values)

    def names(self, name: str, count: int) -> list[str]:
        """The texts that a function gives for the indices below `count`."""
        return [self._text(name, index) for index in range(count)]

    def scalars(self, name: str, kind: Any, count: int, *values: Any) -> tuple[Any, ...]:
        """The last `count` outputs of a function, which have the ctypes type `kind`."""
        out = [kind() for _ in range(count)]
        self.call(name, *values, *map(c.byref, out))
        return tuple(o.value for o in out)

    def _written(
        self, name: str, bits: NDArray[Any], dtype: Any, values: tuple[Any, ...]
    ) -> NDArray[Any]:
        unwritten = bits.flat[:1]
        out: NDArray[Any] = bits.view(dtype)
        self.call(name, *values, out)
        if not bits.size or bits.flat[-1] != unwritten:
            return out
        count = np.count_nonzero(bits != unwritten)
        if bits.ndim != 1:
            raise ValueError(f"{name} has {count} values, which do not fill the shape {bits.shape}")
        return out[:count]

    def _sizes(self, name: str, count: int, *values: Any) -> tuple[int, ...]:
        return self.scalars(name, c.c_int64, count, *values)

    def _size(self, name: str, *values: Any) -> int:
        return self._sizes(name, 1, *values)[0]

    def _real(self, name: str, *values: Any) -> float:
        return float(self.scalars(name, c.c_double, 1, *values)[0])

    def _text(self, name: str, *values: Any) -> str:
        return str(self.scalars(name, c.c_char_p, 1, *values)[0].decode(errors="replace"))

    def _list(self, name: str, *values: Any, dtype: Any = np.float64) -> NDArray[Any]:
        """A result whose length the function gives when it has no buffer."""
        out = np.empty(self._size(name, *values, None, 0), dtype)
        return out[: self._size(name, *values, out)]

    def _basis(self, name: str, ambient: int, *values: Any) -> Reals:
        basis = np.empty((self._size(name, *values, None, 0), ambient))
        self._size(name, *values, basis)
        return basis

    def _intervals(self, shape: tuple[int, ...]) -> tuple[Reals, Reals]:
        lower, upper = np.empty(shape), np.empty(shape)
        self.call("intervals", lower, upper)
        return lower, upper

    def _compressed(self, name: str, rows: int) -> Compressed:
        count = self._size(name, None, 0, None, 0, None, 0)
        parts = np.empty(rows + 1, np.int64), np.empty(count, np.int64), np.empty(count)
        self._size(name, *parts)
        return parts[::-1]


class Warns(Handle):
    """A handle that keeps its warnings."""

    def warnings(self) -> list[str]:
        """The warnings since the latest fit began, or from reading the file."""
        return self.names("warning", self._size("warning_count"))
