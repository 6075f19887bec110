"""Calls a C function, after checking each argument against the header.

A bare ctypes address has no type or size to check, and is taken on trust.
"""

from __future__ import annotations

import ctypes as c
import numbers
import operator
import os
from collections import deque
from typing import Any

import numpy as np

from ._arrays import as_numbers
from ._header import CALLBACKS, FUNCTIONS, NUMBERS, Parameter
from ._library import SubspaceError, function
from ._pointer import Pointer, using

_Reference: Any = type(c.byref(c.c_int()))
_CFunction: Any = c.CFUNCTYPE(None).__base__
_SAME_WIDTH = {c.c_uint8: c.c_char, c.c_int32: c.c_uint32, c.c_int64: c.c_uint64}


def _refuse(value: Any) -> TypeError:
    value = value._obj if isinstance(value, _Reference) else value
    held = f" of {value.dtype}" if isinstance(value, np.ndarray) else ""
    return TypeError(f"cannot take {type(value).__name__}{held}")


def _number(parameter: Parameter, value: Any) -> float:
    if isinstance(value, c._SimpleCData):
        value = value.value
    if parameter.base == "double":
        if not isinstance(value, numbers.Real):
            raise _refuse(value)
        return float(value)
    whole = operator.index(value)
    if parameter.ctype(whole).value != whole:
        raise ValueError(f"cannot hold {whole}")
    return whole


def _text(value: Any) -> bytes:
    value = value.value if isinstance(value, c.c_char_p | c.Array) else value
    text = os.fsencode(value)
    if b"\0" in text:
        raise ValueError("cannot hold a NUL character")
    return text


def _array(parameter: Parameter, value: Any) -> Any:
    """An input is converted if no value changes. An output must be just right."""
    dtype = np.dtype(NUMBERS[parameter.base])
    if parameter.const:
        return as_numbers(value, dtype)
    if not isinstance(value, np.ndarray) or value.dtype != dtype:
        raise _refuse(value)
    if not value.flags.carray or not value.flags.writeable:
        raise ValueError("needs a writable array in C order")
    return value


def _room(parameter: Parameter, value: Any) -> int | None:
    """How many elements a ctypes object or bytes holds, if that is known."""
    if isinstance(value, bytes) and parameter.const and parameter.base == "uint8_t":
        return len(value)
    if type(value) is c.c_void_p:
        return None
    element: Any
    if parameter.stars == 2:
        element = c.c_char_p if parameter.base == "char" else c.c_void_p
    else:
        element = NUMBERS[parameter.base]
    elements = (element, _SAME_WIDTH.get(element, element))
    target = value._obj if isinstance(value, _Reference) else value
    if isinstance(target, c.Array) and issubclass(target._type_, elements):
        return len(target)
    if isinstance(value, _Reference) and isinstance(target, elements):
        return 1
    if isinstance(value, c._Pointer) and issubclass(value._type_, elements):
        return None
    raise _refuse(value)


class _Arguments:
    """The C arguments of one call, and what they refer to."""

    def __init__(self, name: str, values: tuple[Any, ...]) -> None:
        self.read: list[Pointer] = []
        self.changed: list[Pointer] = []
        self.made: list[Pointer] = []
        self.callbacks: dict[int, Any] = {}
        self.converted: list[Any] = []
        self._temporaries: list[Any] = []
        self._rooms: list[int] = []  # of the buffers that await their length
        self._length_is_implied = False
        left = deque(values)
        parameters = FUNCTIONS[name].parameters
        for index, parameter in enumerate(parameters):
            following = next((p for p in parameters[index:] if not p.stars), None)
            try:
                if parameter.is_length and self._length_is_implied:
                    left.appendleft(min(self._rooms))
                if not left:
                    raise TypeError("is missing")
                sized = following is not None and following.is_length
                self.converted.append(self._convert(parameter, left.popleft(), sized))
            except (TypeError, ValueError) as error:
                kind = TypeError if isinstance(error, TypeError) else ValueError
                raise kind(f"subspace_{name}, `{parameter}`: {error}") from None
        if left:
            raise TypeError(f"subspace_{name} was given {len(left)} too many arguments")

    def _convert(self, parameter: Parameter, value: Any, sized: bool) -> Any:
        value = getattr(value, "_as_parameter_", value)  # as in ctypes; an array's `ctypes` has one
        if parameter.base in CALLBACKS or parameter.base == "void":
            return self._callback(parameter, value)
        if not parameter.stars:
            number = _number(parameter, value)
            if self._rooms and number > min(self._rooms):
                raise ValueError(f"is {number}, but the buffer holds {min(self._rooms)}")
            self._rooms, self._length_is_implied = [], False
            return number
        if value is None:
            self._length_is_implied = False
            return None
        if parameter.stars == 1 and parameter.base == "char":
            return _text(value)
        if parameter.stars == 1 and parameter.base not in NUMBERS:
            return self._handle(parameter, value, self.read if parameter.const else self.changed)
        if parameter.name == "out" and isinstance(value, Pointer):
            return c.byref(self._handle(parameter, value, self.made))
        return self._buffer(parameter, value, sized)

    def _handle(self, parameter: Parameter, value: Any, role: list[Pointer]) -> Any:
        pointer = getattr(value, "pointer", value)
        if isinstance(pointer, Pointer):
            if parameter.base != "subspace_" + pointer.kind:
                raise TypeError(f"cannot take a subspace_{pointer.kind}")
            role.append(pointer)
            self.callbacks |= pointer.callbacks
        elif not isinstance(pointer, c.c_void_p):
            raise _refuse(value)
        return pointer

    def _callback(self, parameter: Parameter, value: Any) -> Any:
        """A callback or its `user`, which the handle will retain."""
        self.callbacks[id(value)] = value
        if parameter.base == "void":
            return value.ctypes.data if isinstance(value, np.ndarray) else value
        if value is None or type(value) is c.c_void_p:
            return value
        if not isinstance(value, _CFunction):
            raise _refuse(value)
        wanted = len(CALLBACKS[parameter.base].parameters)
        if value.argtypes is not None and len(value.argtypes) != wanted:
            raise TypeError(f"needs a function of {wanted} arguments")
        return c.cast(value, c.c_void_p)

    def _buffer(self, parameter: Parameter, value: Any, sized: bool) -> Any:
        self._length_is_implied = sized and isinstance(value, np.ndarray | list | tuple)
        room: int | None
        if not self._length_is_implied:
            room = _room(parameter, value)
            borrowed = parameter.const and parameter.stars == 1  # its size cannot be checked here
            if room is not None and not sized and (borrowed or not room):
                raise _refuse(value)
        elif parameter.stars == 1:
            array = _array(parameter, value)
            self._temporaries.append(array)
            value, room = array.ctypes.data, array.size
        elif parameter.base == "char":
            value, room = (c.c_char_p * len(value))(*map(_text, value)), len(value)
        else:
            pointers = [self._handle(parameter, item, self.read).value for item in value]
            value, room = (c.c_void_p * len(value))(*pointers), len(value)
        if sized and room is not None:
            self._rooms.append(room)
        return value


def call(name: str, *values: Any) -> None:
    """Calls subspace_NAME, and raises if it fails.

    An array or a list stands for a buffer and its length. Buffers that share one length are given
    one after another.
    """
    if name not in FUNCTIONS or FUNCTIONS[name].result != "subspace_status":
        raise AttributeError(f"subspace.h has no subspace_{name} that returns a status")
    arguments = _Arguments(name, values)
    with using(arguments.read, arguments.changed):
        status = function(name)(*arguments.converted)
        if status:
            raise SubspaceError(status)
        for pointer in arguments.changed + arguments.made:
            pointer.callbacks |= arguments.callbacks
