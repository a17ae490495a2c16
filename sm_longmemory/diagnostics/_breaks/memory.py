"""A test for a change in d."""

from functools import partial

import numpy as np
import pandas as pd
from scipy import optimize

from sm_longmemory._data.aliases import Fourier, Label, Seed, Table
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import convolve, frac_filter
from sm_longmemory._numerics.sample.bootstrap import pvalue_of
from sm_longmemory._report.notes import Note
from sm_longmemory.diagnostics._adapt import conclude
from sm_longmemory.diagnostics._breaks.bootstrap import (
    BOUNDS,
    HIGHEST,
    Draws,
    Fit,
    Fitter,
    dot,
    lagged,
)
from sm_longmemory.diagnostics._breaks.results import (
    TRIM,
    BreakTest,
    check_length,
    critical_values,
    date_notes,
)
from sm_longmemory.diagnostics._checks import boundary_notes
from sm_longmemory.diagnostics._estimators.power_law import BOUNDS as SIDE_BOUNDS
from sm_longmemory.diagnostics._series import Series

__all__ = ["memory_break_test"]

# The fewest observations on each side of a given date: as many as the search ever leaves.
_FEWEST = 6
_PERSISTENCE = Note(
    "persistence",
    "A change in short memory is rejected too, so call the finding a change in persistence.",
)


def memory_break_test(
    x: Table,
    date: Label = None,
    *,
    draws: int = 999,
    rng: Seed = 0,
    fourier: Fourier | None = None,
    adapt: bool = True,
) -> BreakTest:
    """Test for one change in d, at an unknown date or a given one.

    It fits fractional noise, with an AR term if BIC prefers one. The statistic is the largest LM
    statistic for another d up to some date, with White's variance, after Hassler and Meller. Its
    p-value is from a wild bootstrap that refits the model, so the variance may change. A change in
    short memory is rejected too.

    Parameters
    ----------
    x : array_like
        The series, of at least 40 observations.
    date : label or int, optional
        The last label of the first regime; for an array, its position. It must not have been
        chosen by looking at x. By default every date in the middle 70% is tried.
    draws : int, default 999
        The number of bootstrap series. No p-value is below 1/(draws + 1).
    rng : int or numpy.random.Generator, default 0
        The source of the bootstrap's random signs.
    fourier : dict, optional
        Fixed cycles to regress out first, as ``{period: harmonics}``, such as ``{365.25: 2}``.
    adapt : bool, default True
        Remove a fixed cycle that would move the result, and difference a series whose d is above
        1.25. False takes the series as it is.

    Returns
    -------
    BreakTest
        Its ``lags`` is the AR order.

    References
    ----------
    Hassler and Meller (2014), Detecting multiple breaks in long memory: the case of U.S. inflation,
    Empirical Economics 46, 653-680.

    Examples
    --------
    >>> import pandas as pd
    >>> import statsmodels.api as sm
    >>> from sm_longmemory.diagnostics import memory_break_test
    >>> inflation = sm.datasets.macrodata.load().data["infl"]
    >>> inflation.index = pd.period_range("1959Q1", periods=len(inflation), freq="Q")
    >>> test = memory_break_test(inflation.iloc[1:])
    >>> print(test.date, round(test.before, 2), round(test.after, 2))
    1980Q1 0.64 0.21
    """
    return _test(x, date, Draws(draws, rng), fourier, adapt)


def _test(x: Table, date: Label, draws: Draws, fourier: Fourier | None, adapt: bool) -> BreakTest:
    check_length(series := Series(x, fourier, adapt=adapt))
    n, data = series.n, series.labelled()
    k = np.arange(-(-TRIM * n // 100), (100 - TRIM) * n // 100 + 1)
    if date is not None:
        k = np.array([series.position(date) + 1])
        if not _FEWEST <= k[0] <= n - _FEWEST:
            raise ValueError(f"date must leave {_FEWEST} observations on each side; got {date!r}.")
    fitter = Fitter(n)
    fit = fitter.exact(series.z)
    d, phi, path = fit.d.item(), fit.phi.item(), _statistics(fit, k)[0]
    batches = draws.series(fit.errors[0], d, phi)
    null = np.concatenate([_statistics(fitter.rough(y), k).max(axis=1) for y in batches])
    position = int(k[path.argmax()])
    before, after = _sides(series.z, d, phi, position)
    result = BreakTest(
        method="LM test for a break in d",
        name=series.name,
        nobs=n,
        statistic=float(path.max()),
        pvalue=pvalue_of(path.max(), null),
        critical_values=critical_values(null),
        lags=int(phi != 0),
        date=data.index[position - 1],
        position=position,
        before=before,
        after=after,
        d=d,
        path=pd.Series(path, data.index[k - 1], name="statistic"),
        _subject="d",
        _data=data,
        # That of fractional noise.
        _d_error=np.sqrt(6 / n) / np.pi,
        _spread=float(null.std()),
        _hypotheses=("one d throughout", f"a change at {'some' if date is None else 'this'} date"),
        _details=(
            ("AR coefficient:", f"{phi:.4f}" if phi else "None"),
            ("Bootstrap draws:", str(draws.count)),
        ),
    )
    notes, symptoms = [_PERSISTENCE, *date_notes(position, k)], boundary_notes({"d": d}, BOUNDS)
    again = partial(_test, date=date, draws=draws)
    return conclude(result, series, None, again, notes, symptoms, (-np.inf, HIGHEST))


def _statistics(fit: Fit, k: Array) -> Array:
    """Return (Σwe)²/Σw²e² for each row and each k.

    With zₜ = Σⱼ eₜ₋ⱼ/j, w is the residual of z·1(t ≤ k) on z and on any lag of u. In an orthonormal
    basis q of those, its coefficients are the running sums of q·z.
    """
    e, squares = fit.errors, fit.errors**2
    z = convolve(np.r_[0, 1 / np.arange(1, e.shape[1])], e)
    basis = [z / np.sqrt(dot(z, z))]
    if fit.phi.any():
        lag = lagged(fit.u)
        lag -= dot(lag, basis[0]) * basis[0]
        basis.append((fit.phi != 0) / np.sqrt(dot(lag, lag)) * lag)

    def running(x: Array) -> Array:
        return np.cumsum(x[:, : k[-1]], axis=1)[:, k[0] - 1 :]

    weighted, slopes = z * squares, [running(q * z) for q in basis]
    score, variance = running(z * e), running(z * weighted)
    for q, slope in zip(basis, slopes, strict=True):
        score -= slope * dot(q, e)
        others = sum(b * dot(q * squares, p) for p, b in zip(basis, slopes, strict=True))
        variance += slope * (others - 2 * running(q * weighted))
    return score**2 / np.maximum(variance, 1e-300)


def _sides(z: Array, d: float, phi: float, position: int) -> list[float]:
    """Return the d that gives each side its least squared errors, at the fitted level and φ."""
    filtered, ones = frac_filter(np.array([z, np.ones(len(z))]), d)
    centred = z - filtered @ ones / (ones @ ones)
    centred -= phi * lagged(centred)

    def best(rows: slice) -> float:
        def squares(d: float) -> float:
            return float(np.sum(frac_filter(centred[: rows.stop], d)[rows] ** 2))

        return float(optimize.minimize_scalar(squares, bounds=SIDE_BOUNDS).x)

    return [best(slice(position)), best(slice(position, None))]
