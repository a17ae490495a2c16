"""Fractional differencing of data."""

from typing import Any

import numpy as np

from sm_longmemory._data.aliases import Table
from sm_longmemory._data.columns import converted
from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import as_float, as_int
from sm_longmemory._data.reader import read_sample
from sm_longmemory._numerics.filters import frac_filter

__all__ = ["fracdiff"]

# Beyond this a filter's weights soon outgrow floating point.
_LARGEST_ORDER = 10


def fracdiff(x: Table, d: float, period: int = 1) -> Any:
    """Apply (1-Lˢ)ᵈ to a series, with a zero presample.

    No mean is removed, so ``fracdiff(fracdiff(x, d), -d)`` is ``x``. R's ``diffseries`` is
    ``fracdiff(x - x.mean(), d)``.

    Parameters
    ----------
    x : array_like
        The series. Missing values at its ends stay missing.
    d : float
        The order, between -10 and 10. A negative one integrates.
    period : int
        s, for a seasonal difference.

    Returns
    -------
    Series or ndarray
        As long as ``x``.

    Examples
    --------
    >>> from sm_longmemory import fracdiff
    >>> fracdiff([11, 12, 13], 0.4).round(2)
    array([11.  ,  7.6 ,  6.88])
    """
    d, period = as_float(d, "d"), as_int(period, "period", 1)
    check_limit("period", period)
    if abs(d) > _LARGEST_ORDER:
        raise ValueError(f"The limit on |d| is {_LARGEST_ORDER}; got {d:g}.")
    sample = read_sample(x := converted(x), name="x")
    out = np.full(len(sample.endog), np.nan)
    out[sample.start : sample.stop] = frac_filter(sample.values, d, period)
    return sample.timeline.wrap(out, name=getattr(x, "name", None))
