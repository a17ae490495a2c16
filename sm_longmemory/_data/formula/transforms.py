"""patsy's stateful transforms, which one missing value would turn wholly into NaN."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import patsy.builtins

from sm_longmemory._numerics.arrays import Array

__all__ = ["TRANSFORMS", "skipping_missing"]

TRANSFORMS = {
    name: value
    for name, value in vars(patsy.builtins).items()
    if hasattr(value, "__patsy_stateful_transform__")
}


def _complete(*arguments: Any) -> tuple[Array, list[Any]]:
    """Return the rows in which no variable is missing, and the arguments cut down to them."""
    shape = np.shape(arguments[0])[:1]
    missing = np.column_stack([pd.isna(a) for a in arguments if np.shape(a)[:1] == shape])
    keep = missing.sum(axis=1) == 0
    return keep, [np.asarray(a)[keep] if np.shape(a)[:1] == shape else a for a in arguments]


class _Skipping:
    def __init__(self, function: Any) -> None:
        self._inner = function.__patsy_stateful_transform__()
        self.memorize_finish = self._inner.memorize_finish

    def memorize_chunk(self, x: Any, *more: Any, **options: Any) -> None:
        self._inner.memorize_chunk(*_complete(x, *more)[1], **options)

    def transform(self, x: Any, *more: Any, **options: Any) -> Any:
        keep, arguments = _complete(x, *more)
        known = self._inner.transform(*arguments, **options)
        values = np.full((len(keep), *known.shape[1:]), np.nan)
        values[keep] = known
        if not isinstance(x, (pd.Series, pd.DataFrame)):
            return values
        labelled = pd.Series if values.ndim == 1 else pd.DataFrame
        return labelled(values, x.index)


def skipping_missing(value: Any) -> Any:
    """Return one of patsy's transforms so that it passes over missing rows; all else as it is."""
    own = any(value is function for function in TRANSFORMS.values())
    return patsy.stateful_transform(partial(_Skipping, value)) if own else value
