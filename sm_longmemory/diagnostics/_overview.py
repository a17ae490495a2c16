"""Many estimates at once: every estimator, or one estimator at many bandwidths."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from sm_longmemory._data.alerts import announce
from sm_longmemory._data.options import as_probability
from sm_longmemory._data.reader import read_values
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.diagnostics._checks import BandwidthError, as_period, caution
from sm_longmemory.diagnostics._exact_local_whittle import exact_local_whittle
from sm_longmemory.diagnostics._gph import gph
from sm_longmemory.diagnostics._local_whittle import local_whittle
from sm_longmemory.diagnostics._regression import REGRESSIONS
from sm_longmemory.diagnostics._rescaled_range import SHORTEST, rescaled_range
from sm_longmemory.diagnostics._results import MemoryEstimate
from sm_longmemory.diagnostics._seasonal import seasonal_gph
from sm_longmemory.diagnostics._whittle import whittle

__all__ = ["BandwidthPath", "bandwidth_path", "memory_table"]

Estimator = Callable[..., MemoryEstimate]

_GPH_FORMS: dict[str, dict[str, Any]] = {
    "GPH": {},
    "GPH trimmed": {"trim": 1},
    "GPH cosine": {"taper": "cosine"},
    "GPH Bartlett": {"window": "bartlett"},
    "GPH Parzen": {"window": "parzen"},
}
# Half of these periods, less one, is the fewest frequencies that a trimmed robust fit needs.
_FEWEST_PERIODS = 16


def memory_table(
    x: Any, *, bandwidth: float | None = None, period: int | None = None
) -> pd.DataFrame:
    """Estimate the memory of a series in every way, side by side.

    Parameters
    ----------
    x : array_like
        The series, of at least 64 observations (and 16 periods, with ``period``).
    bandwidth : int or float, optional
        The number of frequencies for every estimator that takes one, or a fraction α for
        floor(n**α) of them. By default each has its own.
    period : int, optional
        List the estimators of the seasonal D. Default bandwidths then stop halfway to the first
        seasonal frequency, and R/S appears from 64 periods on.

    Returns
    -------
    DataFrame
        A row for each estimator, with the columns ``d``, ``bse``, ``lower`` and ``upper`` (the 95%
        interval), ``pvalue`` (for d = 0) and ``bandwidth``. With ``period`` they describe ``D``,
        and a last column holds ``d``: estimated in the rows marked "with d", elsewhere held at 0.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> from sm_longmemory.diagnostics import memory_table
    >>> table = memory_table(sm.datasets.nile.load().data["volume"])
    >>> table.loc[["Local Whittle", "GPH"], ["d", "bse", "bandwidth"]].round(2)
                      d   bse  bandwidth
    estimator
    Local Whittle  0.40  0.15         19
    GPH            0.39  0.29         10
    """
    period = None if period is None else as_period(period)
    values = read_values(x, seasonal=period is not None)
    needed = max(SHORTEST, _FEWEST_PERIODS * (period or 0))
    if len(values) < needed:
        raise ValueError(
            f"x is too short: memory_table needs {needed} observations; got {len(values)}. "
            "Call the estimators one by one."
        )
    if period is None:
        estimators, parameter = _estimators(bandwidth), "d"
    else:
        estimators, parameter = _seasonal_estimators(bandwidth, period, len(values)), "D"

    rows = {}
    for label, estimator in estimators.items():
        estimate = estimator(values)
        rows[label] = {
            **_row(estimate, parameter, 0.05),
            "pvalue": estimate.pvalues[parameter],
            "bandwidth": estimate.bandwidth,
            "d": estimate.d or 0.0,
        }
    if period is None and rows["Exact local Whittle"]["lower"] > 0.75:
        notes = caution(
            f"x is far from stationary (d = {rows['Exact local Whittle']['d']:.2f}). Only exact "
            "local Whittle and the tapered estimators hold there: difference x for the others."
        )
        announce(notes)
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("estimator")


def _row(estimate: MemoryEstimate, parameter: str, alpha: float) -> dict[str, float]:
    lower, upper = estimate.conf_int(alpha).loc[parameter]
    value, error = estimate.params[parameter], estimate.bse[parameter]
    return {parameter: value, "bse": error, "lower": lower, "upper": upper}


def _each_regression(label: str, estimator: Estimator, **options: Any) -> dict[str, Estimator]:
    return {
        label if name == "ols" else f"{label}, {name.upper()}": partial(
            estimator, regression=name, **options
        )
        for name in REGRESSIONS
    }


def _gph_forms(**options: Any) -> dict[str, Estimator]:
    estimators: dict[str, Estimator] = {}
    for label, form in _GPH_FORMS.items():
        estimators |= _each_regression(label, gph, **form, **options)
    return estimators


def _estimators(bandwidth: float | None) -> dict[str, Estimator]:
    band: dict[str, Any] = {} if bandwidth is None else {"bandwidth": bandwidth}
    return {
        "Local Whittle": partial(local_whittle, **band),
        "Local Whittle, tapered": partial(local_whittle, taper="hurvich-chen", **band),
        "Exact local Whittle": partial(exact_local_whittle, **band),
        "Exact local Whittle, demeaned": partial(exact_local_whittle, method="demean", **band),
        **_gph_forms(**band),
        **_each_regression("R/S", rescaled_range),
        "Whittle": whittle,
        "Whittle, fGn": partial(whittle, model="fgn"),
    }


def _seasonal_estimators(bandwidth: float | None, period: int, n: int) -> dict[str, Estimator]:
    def band(exponent: float) -> float:
        return min(int(n**exponent), n // (2 * period) - 1) if bandwidth is None else bandwidth

    def reisen(frequencies: str | int, estimate_d: bool = False) -> Estimator:
        m = None if frequencies == "total" else bandwidth
        return partial(
            seasonal_gph, period=period, frequencies=frequencies, estimate_d=estimate_d, bandwidth=m
        )

    estimators: dict[str, Estimator] = {
        "Seasonal GPH total, with d": reisen("total", True),
        "Seasonal GPH partial, with d": reisen("partial", True),
        "Whittle, with d": partial(whittle, period=period),
        "Seasonal GPH total": reisen("total"),
        "Seasonal GPH partial": reisen("partial"),
        "Whittle": partial(whittle, period=period, estimate_d=False),
        "Seasonal GPH at 2π/s": reisen(1),
        "Local Whittle at 2π/s": partial(
            local_whittle, bandwidth=band(0.65), frequency=2 * np.pi / period, period=period
        ),
        "Local Whittle": partial(local_whittle, bandwidth=band(0.65), period=period),
        **_gph_forms(bandwidth=band(0.5), period=period),
    }
    if n // period >= SHORTEST:
        estimators |= _each_regression("R/S", rescaled_range, period=period)
    return estimators


@dataclass(frozen=True, eq=False)
class BandwidthPath:
    """An estimate and its interval at many bandwidths, from `bandwidth_path`.

    Attributes
    ----------
    table : DataFrame
        Indexed by bandwidth, with the columns ``d`` (``D``, for a seasonal estimator), ``bse``,
        ``lower`` and ``upper``.
    method : str
        The estimator.
    alpha : float
        The intervals have level 1 - alpha, each on its own.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> from sm_longmemory.diagnostics import bandwidth_path
    >>> list(bandwidth_path(sm.datasets.nile.load().data["volume"]).table)
    ['d', 'bse', 'lower', 'upper']
    """

    table: pd.DataFrame
    method: str
    alpha: float

    def __repr__(self) -> str:
        return f"{self.method}\n{self.table!r}"

    def plot(self, ax: Any = None) -> Any:
        """Draw the estimate and its interval against the bandwidth.

        Parameters
        ----------
        ax : matplotlib Axes, optional
            Where to draw. The default is a new figure.

        Returns
        -------
        matplotlib Figure
        """
        from sm_longmemory._plots.memory import plot_bandwidth_path

        return plot_bandwidth_path(self.table, 1 - self.alpha, title=self.method, ax=ax)


def bandwidth_path(
    x: Any,
    estimator: Estimator = local_whittle,
    *,
    bandwidths: Iterable[float] | None = None,
    alpha: float = 0.05,
    **options: Any,
) -> BandwidthPath:
    """Follow an estimate of the memory as its bandwidth grows.

    True long memory gives a level stretch. A path that keeps falling suggests level shifts or
    added noise, and one that keeps rising suggests short memory.

    Parameters
    ----------
    x : array_like
        The series.
    estimator : callable, default local_whittle
        `local_whittle`, `exact_local_whittle`, `gph`, `seasonal_gph`, or a function that is called
        as ``estimator(x, bandwidth=m)`` and returns a `MemoryEstimate`.
    bandwidths : iterable of int or float, optional
        Counts of frequencies, or fractions α for floor(n**α). The default is up to 30 counts from
        n**0.4 to n**0.8, less those that the estimator does not allow.
    alpha : float, default 0.05
        The intervals have level 1 - alpha.
    **options
        Passed on to the estimator, such as ``taper`` or ``period``.

    Returns
    -------
    BandwidthPath

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> from sm_longmemory.diagnostics import bandwidth_path, gph
    >>> flow = sm.datasets.nile.load().data["volume"]
    >>> bandwidth_path(flow, gph, bandwidths=[10, 20, 40]).table.round(2)
                  d   bse  lower  upper
    bandwidth
    10         0.39  0.29  -0.19   0.96
    20         0.46  0.19   0.10   0.82
    40         0.44  0.13   0.19   0.69
    """
    if not callable(estimator) or estimator in (whittle, rescaled_range):
        raise TypeError(
            "estimator must be a function that takes a bandwidth, such as local_whittle or gph; "
            f"got {getattr(estimator, '__name__', estimator)!r}."
        )
    if "bandwidth" in options:
        raise TypeError("bandwidth_path varies the bandwidth: pass a list as bandwidths.")
    alpha = as_probability(alpha)
    values, estimator = read_values(x, seasonal="period" in options), partial(estimator, **options)
    if bandwidths is None:
        estimates = _default_path(values, estimator)
    else:
        listed = list(bandwidths) if np.iterable(bandwidths) else []
        if not listed:
            raise ValueError(f"bandwidths must list one bandwidth or more; got {bandwidths!r}.")
        estimates = [estimator(values, bandwidth=m) for m in listed]
    parameter = estimates[0].params.index[-1]
    rows = {estimate.bandwidth: _row(estimate, parameter, alpha) for estimate in estimates}
    table = pd.DataFrame.from_dict(rows, orient="index").sort_index().rename_axis("bandwidth")
    return BandwidthPath(table, estimates[0].method, alpha)


def _default_path(values: Array, estimator: Estimator) -> list[MemoryEstimate]:
    """Return the estimates at those default bandwidths that are allowed; raise if none is."""
    estimates, refusals = [], []
    for m in np.unique((len(values) ** np.linspace(0.4, 0.8, 30)).astype(int)):
        try:
            estimates.append(estimator(values, bandwidth=m))
        except BandwidthError as error:
            refusals.append(error)
    if not estimates:
        raise BandwidthError(f"No default bandwidth fits: pass bandwidths. {refusals[0]}")
    return estimates
