"""The array type, and the runs in which many rows are worked through."""

from typing import Any

from numpy.typing import NDArray

__all__ = ["Array", "Floats", "batches"]

Array = NDArray[Any]
# One number, or one for each of several points.
Floats = float | Array

_BATCH_VALUES = 2**20


def batches(rows: int, length: int, values: int | None = None) -> list[slice]:
    """Split rows of a given length into runs of so many ``values``, to keep work arrays small."""
    size = max((values or _BATCH_VALUES) // max(length, 1), 1)
    return [slice(first, min(first + size, rows)) for first in range(0, rows, size)]
