"""The arrays that compiled code takes, all C-contiguous: their type and number of dimensions."""

from typing import Annotated, Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]  # for Python alone

Ints = Annotated[NDArray[np.int64], "int64", 1]
Ints2 = Annotated[NDArray[np.int64], "int64", 2]
Ints3 = Annotated[NDArray[np.int64], "int64", 3]
Rows = Annotated[NDArray[np.int64], "int64", 2, "read-only"]
Floats = Annotated[NDArray[np.float64], "float64", 1]
Floats2 = Annotated[NDArray[np.float64], "float64", 2]
Singles = Annotated[NDArray[np.float32], "float32", 1]
Singles2 = Annotated[NDArray[np.float32], "float32", 2]
FloatRows = Annotated[NDArray[np.float64], "float64", 2, "read-only"]
Flags = Annotated[NDArray[np.bool_], "boolean", 1]
Flags2 = Annotated[NDArray[np.bool_], "boolean", 2]
Shorts = Annotated[NDArray[np.uint16], "uint16", 1]
SignedShorts = Annotated[NDArray[np.int16], "int16", 1]
Shorts3 = Annotated[NDArray[np.int16], "int16", 3]
Ports = Annotated[NDArray[np.uint16], "uint16", 2]
