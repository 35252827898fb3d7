"""NumPy's .npy files, which are mapped into memory and never unpickled."""

import math
from tokenize import TokenError

import numpy as np
from numpy.lib import format as npy

from polytour.errors import InputError
from polytour.io.dataset import Content, Dataset, Hints
from polytour.io.source import Source
from polytour.io.square.triangles import zeros_note
from polytour.problem.arrays import matrix
from polytour.problem.columns import choice
from polytour.runtime.array_types import Array


def read_npy(source: Source, hints: Hints) -> Dataset:
    array = _array(source)
    is_matrix = hints.content == Content.MATRIX
    count, width = matrix(array, source.name, square=is_matrix).shape
    array, names = array.reshape(count, width), [str(at + 1) for at in range(width)]
    if hints.id is not None:
        raise InputError(f"id: {source.name} is an array, which has no ids")
    chosen = list(range(width)) if hints.columns is None else choice.find(hints.columns, names)
    array = array if chosen == list(range(width)) else array.take(chosen, axis=1)
    return Dataset(
        source.name,
        array,
        names,
        chosen,
        is_matrix=is_matrix,
        notes=zeros_note(array) if is_matrix else [],
    )


def _array(source: Source) -> Array:
    try:
        with source.open() as file:
            old = npy.read_magic(file) == (1, 0)
            shape, fortran, dtype = (
                npy.read_array_header_1_0 if old else npy.read_array_header_2_0
            )(file)
            offset = file.tell()
    except (ValueError, SyntaxError, TypeError, TokenError) as error:
        raise InputError(f"{source.name}: has a damaged .npy header: {error}") from None
    if dtype.kind not in "biuf":
        what = "pickled Python objects, which are never loaded" if dtype.hasobject else dtype
        raise InputError(f"{source.name}: holds {what}; save a plain array of numbers")
    if not shape or min(shape) < 1:
        raise InputError(f"{source.name}: has shape {shape}, which holds no rows of numbers")
    size, held = math.prod(shape) * dtype.itemsize, len(source.data) - offset
    if size != held:
        raise InputError(
            f"{source.name}: its header promises {size:,} bytes of data, but it has {held:,}"
        )
    if source.path:
        return np.memmap(source.path, dtype, "r", offset, shape, "F" if fortran else "C")
    return np.ndarray(shape, dtype, source.data, offset, order="F" if fortran else "C")
