"""Lo's modified rescaled-range test."""

from functools import cache, partial

import numpy as np
from scipy import optimize

from sm_longmemory._data.aliases import Fourier, Table
from sm_longmemory._data.options import as_int
from sm_longmemory._numerics.memory.periodogram import long_run_variance
from sm_longmemory._report.notes import Note
from sm_longmemory.diagnostics._adapt import conclude
from sm_longmemory.diagnostics._checks import caution
from sm_longmemory.diagnostics._results import LEVELS, MemoryTest
from sm_longmemory.diagnostics._series import Series

__all__ = ["lo_test"]

_SHORTEST = 10
# With fewer observations than this for each lag, the test finds d = 0.4 only about half the time.
_FEW_SPANS = 50


def lo_test(
    x: Table, lags: int | None = None, *, fourier: Fourier | None = None, adapt: bool = True
) -> MemoryTest:
    """Test short memory against long memory, by Lo's modified R/S statistic.

    The statistic is the range of the partial sums of the demeaned series, over √n times a
    Newey-West long-run standard deviation. The test is two-sided: a large value points to d > 0,
    and a small one to d < 0.

    Parameters
    ----------
    x : array_like
        The series.
    lags : int, optional
        The autocovariances in the long-run variance; 0 gives the classical R/S over √n. The
        default is Andrews's rule for an AR(1), as in Lo's paper. More lags guard better against
        short memory, and cost power.
    fourier : dict, optional
        Fixed cycles to regress out first, as ``{period: harmonics}``, such as ``{365.25: 2}``.
    adapt : bool, default True
        Remove a fixed cycle that would move the result. False keeps it, and warns.

    Returns
    -------
    MemoryTest

    References
    ----------
    Lo (1991), Econometrica 59, 1279-1313.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> from sm_longmemory.diagnostics import lo_test
    >>> lo_test(sm.datasets.nile.load().data["volume"], lags=2)
    <Lo's modified R/S test: statistic=2.1405, pvalue=0.007265>
    """
    again = partial(lo_test, lags=lags)
    lags = None if lags is None else as_int(lags, "lags")
    series = Series(x, fourier, adapt=adapt)
    z = series.z
    n = len(z)
    if n < _SHORTEST:
        raise ValueError(f"x is too short: lo_test needs {_SHORTEST} observations; got {n}.")
    if lags is None:
        rho = z[1:] @ z[:-1] / n
        lags = min(int((1.5 * n * (2 * rho / (1 - rho**2)) ** 2) ** (1 / 3)), n - 1)
    elif lags >= n:
        raise ValueError(f"lags must be below the number of observations, {n}; got {lags}.")
    statistic = float(np.ptp(np.cumsum(z)) / np.sqrt(n * long_run_variance(z, lags)))
    notes: list[Note] = []
    if 4 * lags > n:
        notes = caution(
            "low_power",
            f"With {lags} lags for {n} observations, Lo's test has next to no power and its "
            "p-value cannot be trusted. Pass fewer lags, or difference a series that has a trend "
            "or a unit root.",
        )
    elif lags**2 > n and _FEW_SPANS * lags > n and statistic < _interval(0.05)[1]:
        notes = caution(
            "low_power",
            f"With {lags} lags for {n} observations, Lo's test has little power: the lags absorb "
            "most of any long memory, so a failure to reject is no evidence against it. Estimate "
            "d by exact_local_whittle, or use lm_test.",
        )
    result = MemoryTest(
        statistic=statistic,
        pvalue=2 * min(_tails(statistic)),
        critical_values={label: _interval(level) for label, level in LEVELS.items()},
        method="Lo's modified R/S test",
        name=series.name,
        nobs=n,
        lags=lags,
        _spread=0.27,
        _hypotheses=("short memory", "d > 0 if the statistic is large, d < 0 if it is small"),
        _details=(("Lags:", str(lags)),),
    )
    return conclude(result, series, None, again, symptoms=notes)


def _tails(v: float) -> tuple[float, float]:
    """Return the chances that the range of a Brownian bridge is below and above ``v``."""
    k = np.arange(1, 8)
    # Two forms of one theta series, each accurate in its own tail.
    if v < 1:
        below = np.sqrt(2 * np.pi) * np.pi**2 / v**3 * k**2 @ np.exp(-((np.pi * k / v) ** 2) / 2)
        return float(below), float(1 - below)
    above = 2 * (4 * (k * v) ** 2 - 1) @ np.exp(-2 * (k * v) ** 2)
    return float(1 - above), float(above)


@cache
def _interval(level: float) -> tuple[float, float]:
    """Return the central interval outside which the test rejects at this level."""
    return (
        optimize.brentq(lambda v: _tails(v)[0] - level / 2, 0.3, 4),
        optimize.brentq(lambda v: _tails(v)[1] - level / 2, 0.3, 4),
    )
