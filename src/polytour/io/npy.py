"""NumPy's .npy files, which are mapped into memory and never unpickled."""

import math
from tokenize import TokenError
from typing import IO, Any, Literal

import numpy as np
from numpy.lib import format as npy

from polytour.errors import InputError
from polytour.io.dataset import Content, Dataset, Hints, numbered_names
from polytour.io.source import Source
from polytour.io.square.triangles import zeros_note
from polytour.problem.arrays import matrix
from polytour.problem.columns import choice
from polytour.runtime.array_types import Array


def read_npy(source: Source, hints: Hints) -> Dataset:
    array = _array(source)
    is_matrix = hints.content == Content.MATRIX
    count, width = matrix(array, source.name, square=is_matrix).shape
    array = array.reshape(count, width)
    names = numbered_names(width)
    if hints.id is not None:
        raise InputError(f"id: {source.name} is an array, which has no ids")
    every_column = list(range(width))
    chosen = every_column if hints.columns is None else choice.find(hints.columns, names)
    if chosen != every_column:
        array = array.take(chosen, axis=1)
    notes = zeros_note(array) if is_matrix else []
    return Dataset(source.name, array, names, chosen, is_matrix=is_matrix, notes=notes)


def _array(source: Source) -> Array:
    try:
        with source.open() as file:
            shape, is_fortran, dtype = _read_header(file)
            offset = file.tell()
    except (ValueError, SyntaxError, TypeError, TokenError) as error:
        raise InputError(f"{source.name}: has a damaged .npy header: {error}") from None
    if dtype.kind not in "biuf":
        what = "pickled Python objects, which are never loaded" if dtype.hasobject else dtype
        raise InputError(f"{source.name}: holds {what}; save a plain array of numbers")
    if not shape or min(shape) < 1:
        raise InputError(f"{source.name}: has shape {shape}, which holds no rows of numbers")
    promised = math.prod(shape) * dtype.itemsize
    held = len(source.data) - offset
    if promised != held:
        raise InputError(
            f"{source.name}: its header promises {promised:,} bytes of data, but it has {held:,}"
        )
    order: Literal["F", "C"] = "F" if is_fortran else "C"
    if source.path:
        return np.memmap(source.path, dtype, mode="r", offset=offset, shape=shape, order=order)
    return np.ndarray(shape, dtype, buffer=source.data, offset=offset, order=order)


def _read_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """The shape, whether the order is Fortran's, and the type."""
    if npy.read_magic(file) == (1, 0):
        return npy.read_array_header_1_0(file)
    return npy.read_array_header_2_0(file)
