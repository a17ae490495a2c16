"""The lag-augmented LM test of a given d."""

from functools import partial

import numpy as np
from scipy import linalg, signal, special

from sm_longmemory._data.aliases import Fourier, Table
from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import as_choice, as_float, as_int
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import convolve, frac_filter
from sm_longmemory._numerics.regression import least_squares
from sm_longmemory.diagnostics._adapt import conclude
from sm_longmemory.diagnostics._results import LEVELS, MemoryTest
from sm_longmemory.diagnostics._series import TRENDS, Series, powers_of_time

__all__ = ["lm_test"]

_SHORTEST, _RUN = 20, 2048


def lm_test(
    x: Table,
    d: float = 0,
    *,
    lags: int | None = None,
    trend: str = "c",
    fourier: Fourier | None = None,
    adapt: bool = True,
) -> MemoryTest:
    """Test that the memory parameter is ``d``, by the lag-augmented LM test.

    With e the d-th difference of the series, less that of its trend, it regresses eₜ on
    Σⱼ eₜ₋ⱼ/j and on ``lags`` lags of e. The statistic is the first coefficient's t ratio with
    White's standard error, so volatility may cluster. It is standard normal under the null
    hypothesis, and positive if the memory is above ``d``.

    Parameters
    ----------
    x : array_like
        The series.
    d : float, default 0
        The value to test, from -1 to 3: 0 is short memory, and 1 a unit root.
    lags : int, optional
        The lags that absorb short memory. The default is floor(4·(n/100)^¼). Each costs power, and
        too few make the test reject short memory.
    trend : {"c", "ct", "ctt", "n"}, default "c"
        An unknown mean, also a linear or a quadratic trend, or a mean of zero.
    fourier : dict, optional
        Fixed cycles to regress out first, as ``{period: harmonics}``, such as ``{365.25: 2}``.
    adapt : bool, default True
        Remove a fixed cycle that would move the result. False keeps it, and warns.

    Returns
    -------
    MemoryTest

    References
    ----------
    Breitung and Hassler (2002), Journal of Econometrics 110, 167-185.

    Demetrescu, Kuzin and Hassler (2008), Econometric Theory 24, 176-215.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> from sm_longmemory.diagnostics import lm_test
    >>> inflation = sm.datasets.macrodata.load().data["infl"].iloc[1:]
    >>> lm_test(inflation, d=1)
    <LM test of d = 1: statistic=-2.0084, pvalue=0.0446>
    """
    if not -1 <= (d := as_float(d, "d")) <= 3:
        raise ValueError(f"d must lie from -1 to 3; got {d:g}.")
    degree = TRENDS[as_choice(trend, "trend", TRENDS)]
    series = Series(x, fourier, degree=max(degree, 0), adapt=adapt)
    if (n := series.n) < _SHORTEST:
        raise ValueError(f"x is too short: lm_test needs {_SHORTEST} observations; got {n}.")
    lags = int(4 * (n / 100) ** 0.25) if lags is None else as_int(lags, "lags")
    check_limit("regressors", lags, "Use fewer lags.")
    if 3 * (lags + 2) > n:
        raise ValueError(f"With {n} observations, lags must be at most {n // 3 - 2}; got {lags}.")
    if degree < 0:
        errors = frac_filter(series.z + np.divide(*series.level), d)
    else:
        differences = frac_filter(np.vstack([series.z, powers_of_time(n, degree)]), d)
        errors = least_squares(differences[0], differences[1:])[1]
    statistic = _t_ratio(errors, lags)
    ends = {label: float(-special.ndtri(level / 2)) for label, level in LEVELS.items()}
    result = MemoryTest(
        statistic=statistic,
        pvalue=float(2 * special.ndtr(-abs(statistic))),
        critical_values={label: (-end, end) for label, end in ends.items()},
        method=f"LM test of d = {d:g}",
        name=series.name,
        nobs=n,
        lags=lags,
        _hypotheses=(
            f"d = {d:g}",
            f"d > {d:g} if the statistic is positive, d < {d:g} if negative",
        ),
        _details=(("Lags:", str(lags)), ("Trend:", trend)),
    )
    return conclude(result, series, None, partial(lm_test, d=d, lags=lags, trend=trend))


def _with_lags(side: Array, errors: Array) -> Array:
    """Return the products of a side with each lag, in runs of rows that stay in the cache."""
    extra, runs = len(errors) - len(side), range(0, len(side), _RUN)
    parts = [np.correlate(errors[t : t + _RUN + extra], side[t : t + _RUN]) for t in runs]
    return np.sum(parts, axis=0)[::-1]


def _t_ratio(errors: Array, lags: int) -> float:
    """Partial the lags out of both sides, through their moments: no n × lags matrix is formed."""
    n, first = len(errors), lags + 1
    sides = np.array([errors[first:], convolve(1 / np.arange(1, n), errors[:-1])[lags:]])
    size = sides[0] @ sides[0]
    if lags:
        moments = np.column_stack([_with_lags(side, errors[1:-1]) for side in sides])
        gram = linalg.toeplitz(_with_lags(errors[lags:-1], errors[1:-1]))
        # One step down a diagonal, a product enters at the start and one leaves at the end.
        head, tail = errors[lags - 1 : 0 : -1], errors[-2:-first:-1]
        for i in range(1, lags):
            gram[i, i:] = (
                gram[i - 1, i - 1 : -1] + head[i - 1] * head[i - 1 :] - tail[i - 1] * tail[i - 1 :]
            )
            gram[i:, i] = gram[i, i:]
        for side, slopes in zip(
            sides, np.linalg.lstsq(gram, moments, rcond=1e-13)[0].T, strict=True
        ):
            side -= signal.oaconvolve(errors[1:-1], slopes, "valid")
    y, x = sides
    left = y - x * (x @ y / max(x @ x, 1e-300))
    spread = np.linalg.norm(x * left)
    if not (left @ left > 1e-16 * max(size, 1) and spread > 1e-9 * np.linalg.norm(x) * left.std()):
        raise ValueError(
            "The lags explain x exactly, as when it repeats or has no noise, so there is nothing "
            "to test. Pass the series as it was observed."
        )
    return float(x @ y / spread)
