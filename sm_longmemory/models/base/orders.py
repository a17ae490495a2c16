"""Orders, read as statsmodels' ARIMA reads them."""

from numbers import Integral
from typing import Any

import numpy as np

from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import as_int

__all__ = ["as_order", "lags_of", "read_lags"]


def as_order(value: Any, name: str, form: str) -> tuple[Any, ...]:
    """Return a tuple with as many entries as ``form``, such as "(p, q)", names."""
    if not isinstance(value, (tuple, list, np.ndarray)) or len(value) != form.count(",") + 1:
        raise ValueError(f"{name} must be {form}; got {value!r}.")
    return tuple(value)


def read_lags(value: Any, name: str, period: int = 1) -> int | list[int]:
    """Check one side's order: a count, a list of lags, or a list of 0 and 1 that flags them.

    Return the count if no lag is skipped, and otherwise the lags.
    """
    if isinstance(value, Integral) or not np.iterable(value) or isinstance(value, str):
        count = as_int(value, name)
        check_limit("ARMA coefficients", count)
        lags = list(range(1, count + 1))
    else:
        lags = [int(v) if isinstance(v, (bool, np.bool_)) else as_int(v, name) for v in value]
        if set(lags) <= {0, 1}:
            lags = [lag for lag, flag in enumerate(lags, 1) if flag]
        if 0 in lags or len(set(lags)) < len(lags):
            raise ValueError(f"{name} must list different lags, from 1 on; got {value!r}.")
        check_limit("ARMA coefficients", len(lags))
    check_limit("ARMA lags", max(lags, default=0) * period)
    return len(lags) if max(lags, default=0) == len(lags) else sorted(lags)


def lags_of(order: int | list[int]) -> tuple[int, ...]:
    """Return the lags of what `read_lags` returned."""
    return tuple(range(1, order + 1) if isinstance(order, int) else order)
