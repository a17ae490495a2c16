"""Wenger and Leschinski's test for a change in the mean under long memory."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import signal

from sm_longmemory._data.aliases import Fourier, Seed, Table
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.periodogram import fourier_frequencies
from sm_longmemory._numerics.sample.bootstrap import pvalue_of
from sm_longmemory.diagnostics._adapt import conclude
from sm_longmemory.diagnostics._breaks.bootstrap import Draws, dot, errors_of
from sm_longmemory.diagnostics._breaks.results import (
    TRIM,
    BreakTest,
    check_length,
    critical_values,
    date_notes,
)
from sm_longmemory.diagnostics._checks import caution
from sm_longmemory.diagnostics._estimators.power_law import distance_design, minimize_power_law
from sm_longmemory.diagnostics._estimators.regression import independent_covariance
from sm_longmemory.diagnostics._series import Series

__all__ = ["mean_break_test"]

# Bartlett's window spans this share of the series: the b of Wenger and Leschinski (2021).
_WINDOW = 0.1
# The range of d in which the bootstrap was found to keep its level.
_BOUNDS = (-0.49, 1.0)


def mean_break_test(
    x: Table,
    *,
    draws: int = 999,
    rng: Seed = 0,
    fourier: Fourier | None = None,
    adapt: bool = True,
) -> BreakTest:
    """Test for one change in the mean at an unknown date, allowing for long memory.

    The usual tests take long memory for a break. This is Wenger and Leschinski's fixed-b CUSUM
    test of type B. Its p-value is from a wild bootstrap of fractional noise with the local Whittle
    estimate of d, so the variance may change.

    Parameters
    ----------
    x : array_like
        The series, of at least 40 observations.
    draws : int, default 999
        The number of bootstrap series. No p-value is below 1/(draws + 1).
    rng : int or numpy.random.Generator, default 0
        The source of the bootstrap's random signs.
    fourier : dict, optional
        Fixed cycles to regress out first, as ``{period: harmonics}``, such as ``{365.25: 2}``.
    adapt : bool, default True
        Remove a fixed cycle that would move the result. False keeps it, and warns.

    Returns
    -------
    BreakTest
        Its ``date`` is that of least squares, in the middle 70% of the series.

    References
    ----------
    Wenger and Leschinski (2021), Fixed-bandwidth CUSUM tests under long memory, Econometrics and
    Statistics 20, 46-61.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> from sm_longmemory.diagnostics import mean_break_test
    >>> flow = sm.datasets.nile.load().data.astype(int).set_index("year")["volume"]
    >>> test = mean_break_test(flow)
    >>> print(test.date, test.pvalue < 0.01)
    1898 True
    """
    return _test(x, Draws(draws, rng), fourier, adapt)


def _test(x: Table, draws: Draws, fourier: Fourier | None, adapt: bool) -> BreakTest:
    check_length(series := Series(x, fourier, adapt=adapt))
    z, n, m = series.z, series.n, int(series.n**0.65) + 1
    # Taking the break out first would lower d under the null hypothesis, and double the size.
    design = distance_design(fourier_frequencies(n, m))
    (estimate,) = minimize_power_law(series.periodogram(m), design)
    d, k = (
        float(np.clip(estimate, *_BOUNDS)),
        np.arange(TRIM * n // 100, (100 - TRIM) * n // 100 + 1),
    )
    cusum = _Cusum(n, k)
    path = cusum(z[None])[0]
    null = np.concatenate([cusum(y).max(axis=1) for y in draws.series(errors_of(z, d), d)])
    position = int(k[np.argmax(np.cumsum(z)[k - 1] ** 2 / k / (n - k))])
    data = series.labelled()
    result = BreakTest(
        method="CUSUM test for a break in the mean",
        name=series.name,
        nobs=n,
        statistic=float(path.max()),
        pvalue=pvalue_of(path.max(), null),
        critical_values=critical_values(null),
        bandwidth=m,
        date=data.index[position - 1],
        position=position,
        before=float(data.iloc[:position].mean()),
        after=float(data.iloc[position:].mean()),
        d=d,
        path=pd.Series(path, data.index[k - 1], name="statistic"),
        _subject="mean",
        _data=data,
        _d_error=independent_covariance(design).item() ** 0.5,
        _spread=float(null.std()),
        _hypotheses=("a constant mean, with long or short memory", "a change in the mean"),
        _details=(("Bootstrap draws:", str(draws.count)),),
    )
    symptoms = []
    if estimate > _BOUNDS[1]:
        symptoms = caution(
            "out_of_range",
            f"d = {estimate:.2f} is above 1, where a series has no mean and the test may reject "
            "too often. A trend or a very large break gives such a d too.",
            "For prices, take returns, and otherwise differences.",
        )
    again = partial(_test, draws=draws)
    return conclude(result, series, None, again, date_notes(position, k), symptoms)


class _Cusum:
    """Gives |Sₖ|/√(r'Kr) for each row and each k, where r is the row less each side's mean.

    With x the demeaned row, c = 1(t ≤ k) - k/n and g the gap between the means, r = x - g·c.
    """

    def __init__(self, n: int, k: Array) -> None:
        weights = np.maximum(1 - np.arange(n) / (_WINDOW * n + 1), 0)
        half = weights[weights > 0]
        self._window, self._k, self._share = np.r_[half[:0:-1], half][None], k, k / n
        sums = np.cumsum(self._smooth(np.ones((1, n))))
        corner = np.cumsum(2 * np.cumsum(weights) - 1)[k - 1]
        self._ckc = corner - 2 * self._share * sums[k - 1] + self._share**2 * sums[-1]

    def _smooth(self, x: Array) -> Array:
        return signal.fftconvolve(x, self._window, "same", axes=1)

    def __call__(self, y: Array) -> Array:
        x, k = y - y.mean(axis=1, keepdims=True), self._k
        smooth, sums = self._smooth(x), np.cumsum(x, axis=1)[:, k - 1]
        running, total = np.cumsum(smooth, axis=1), dot(x, smooth)
        gap = sums / (k * (1 - self._share))
        ckx = running[:, k - 1] - self._share * running[:, -1:]
        # A step with no noise leaves only rounding error, which may be negative.
        return np.abs(sums) / np.sqrt(
            np.maximum(total - 2 * gap * ckx + gap**2 * self._ckc, 1e-14 * total)
        )
