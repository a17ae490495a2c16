"""The log-periodogram regression near frequency zero, with its tapered and smoothed forms."""

from functools import partial
from typing import Any

import numpy as np

from sm_longmemory._data.aliases import Fourier, Table
from sm_longmemory._data.options import as_choice, as_int
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory import periodogram as spectra
from sm_longmemory._numerics.memory.spectra import memory_regressor
from sm_longmemory._report.notes import Note
from sm_longmemory.diagnostics._adapt import conclude
from sm_longmemory.diagnostics._checks import (
    BandwidthError,
    as_bandwidth,
    as_period,
    caution,
    log_ordinates,
    range_notes,
)
from sm_longmemory.diagnostics._estimators.regression import (
    REGRESSIONS,
    cosine_variance,
    independent_covariance,
    robust_inflation,
    smoothed_variance,
)
from sm_longmemory.diagnostics._results import MemoryEstimate, Scatter
from sm_longmemory.diagnostics._series import Series

__all__ = ["gph"]

# The memory below which each periodogram gives a normal estimate (Velasco 1999, for the first two).
_HIGHEST = {"raw": 0.75, "cosine": 1.5, "bartlett": 0.5, "parzen": 0.5}


def gph(
    x: Table,
    bandwidth: float = 0.5,
    *,
    regression: str = "ols",
    trim: int = 0,
    taper: str | None = None,
    window: str | None = None,
    lags: int | None = None,
    period: int | None = None,
    cov_type: str = "known",
    fourier: Fourier | None = None,
    adapt: bool = True,
) -> MemoryEstimate:
    """Estimate d by Geweke and Porter-Hudak's log-periodogram regression.

    It regresses log I(λ) on -log 4sin²(λ/2) at the first Fourier frequencies.

    Parameters
    ----------
    x : array_like
        The series.
    bandwidth : int or float, default 0.5
        The number of frequencies, or a fraction α for floor(n**α) of them.
    regression : {"ols", "lts", "mm"}, default "ols"
        Least squares, least trimmed squares or MM. The last two resist a few outlying
        ordinates, such as those of a cycle.
    trim : int, default 0
        Leave out this many of the lowest frequencies, as Robinson (1995) does.
    taper : {None, "cosine"}
        Multiply the demeaned series by the cosine bell, as Hurvich and Ray (1995) do.
    window : {None, "bartlett", "parzen"}
        Smooth the periodogram with this lag window.
    lags : int, optional
        The lag at which the window reaches zero. The default is floor(n**0.9).
    period : int, optional
        Regress on -log 4sin²(period·λ/2), which estimates the seasonal D if d is 0.
        `seasonal_gph` uses every seasonal frequency, and separates d from D.
    cov_type : {"known", "residual"}, default "known"
        Where the error variance comes from: theory (π²/6 for the plain periodogram), or the
        regression's own residuals. The second needs least squares with no taper or window.
    fourier : dict, optional
        Fixed cycles to regress out first, as ``{period: harmonics}``, such as ``{365.25: 2}``.
    adapt : bool, default True
        Remove a fixed cycle that would move the result, and difference a series whose d is beyond
        the method's range. False gives the textbook's number, with a warning in those cases.

    Returns
    -------
    MemoryEstimate

    References
    ----------
    Geweke and Porter-Hudak (1983), Journal of Time Series Analysis 4, 221-238.

    Lopes (2008), Long-range dependence in mean and volatility: models, estimation and
    forecasting, section 4.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> from sm_longmemory.diagnostics import gph
    >>> flow = sm.datasets.nile.load().data["volume"]
    >>> gph(flow, 0.65)
    <Log-periodogram regression: d=0.4354 (0.1909), bandwidth=19>
    """
    spectrum = _check_options(regression, taper, window, lags, cov_type)
    trim = as_int(trim, "trim")
    step = 1 if period is None else as_period(period)
    series = Series(x, fourier, period, adapt=adapt)
    z = series.z
    n, line = len(z), REGRESSIONS[regression]
    fewest = trim + 1 + line.spare
    if period is None:
        m = as_bandwidth(bandwidth, n, fewest, (n - 1) // 2)
    else:
        # The bell spreads the seasonal ordinate over its neighbours.
        most = n // step - (2 if taper else 1)
        m = as_bandwidth(bandwidth, n, fewest, most, "the first seasonal frequency")
    frequencies = spectra.fourier_frequencies(n, m)[trim:]
    # The logarithm of an ordinate that the Fourier terms have emptied would be a huge outlier.
    used = slice(None) if window or taper else series.intact(frequencies)
    if len(frequencies := frequencies[used]) < fewest - trim:
        raise BandwidthError(
            f"The fourier terms leave too few of the {m} frequencies: raise bandwidth."
        )
    design = memory_regressor(frequencies, step)[:, None]
    notes: list[Note] = []
    label, lag_share = "Raw", 1.0

    if window:
        lags = _as_lags(lags, n)
        weights = spectra.lag_window(window, lags)
        ordinates = spectra.smoothed_periodogram(z, m, weights)
        variance = smoothed_variance(design[:, 0], trim, weights, n)
        label, lag_share = f"{window.title()}, {lags} lags", lags / n
        notes += _oversmoothing_notes(m, weights, n)
    elif taper:
        ordinates, label = spectra.cosine_periodogram(z, m), "Cosine bell"
        variance = cosine_variance(design[:, 0])
    else:
        ordinates = series.periodogram(m)
        variance = np.pi**2 / 6 * independent_covariance(design).item()

    observed = log_ordinates(ordinates[trim:][used], frequencies)
    intercept, slope = line.fit(design, observed)
    fitted = intercept + slope * design[:, 0]
    variance *= robust_inflation(regression, len(design), spectrum, lag_share)
    if cov_type == "residual":
        variance *= np.sum((observed - fitted) ** 2) / (len(design) - 2) / (np.pi**2 / 6)
        if variance < 1e-12:
            raise ValueError('The regression leaves no residuals: use cov_type="known".')

    params = {"d" if period is None else "D": float(slope)}
    details = [("Regression:", line.label), ("Periodogram:", label), ("Covariance Type:", cov_type)]
    if trim:
        details.append(("Trimmed:", str(trim)))
    if period is not None:
        details.append(("Period:", str(step)))
    result = MemoryEstimate(
        method="Log-periodogram regression",
        name=series.name,
        nobs=n,
        bandwidth=m,
        _params=params,
        _cov=np.array([[variance]]),
        _details=tuple(details),
        _scatter=Scatter(frequencies, observed, fitted),
    )
    again = partial(gph, bandwidth=m, regression=regression, trim=trim, period=period)
    again = partial(again, taper=taper, window=window, lags=lags, cov_type=cov_type)
    symptoms = range_notes(params, highest := _HIGHEST[spectrum])
    return conclude(result, series, m, again, notes, symptoms, (-0.5, highest))


def _check_options(regression: Any, taper: Any, window: Any, lags: Any, cov_type: Any) -> str:
    """Refuse options that do not go together, and name the periodogram."""
    as_choice(regression, "regression", REGRESSIONS)
    as_choice(taper, "taper", (None, "cosine"))
    as_choice(window, "window", (None, "bartlett", "parzen"))
    as_choice(cov_type, "cov_type", ("known", "residual"))
    if taper and window:
        raise ValueError("Give either taper or window, not both.")
    if lags is not None and not window:
        raise ValueError('lags is the length of a window: add window="bartlett" or "parzen".')
    if cov_type == "residual" and (taper or window or regression != "ols"):
        raise ValueError(
            'cov_type="residual" holds only for least squares with no taper or window. The '
            'default, "known", allows for each of them.'
        )
    return taper or window or "raw"


def _as_lags(lags: Any, n: int) -> int:
    lags = int(n**0.9) if lags is None else as_int(lags, "lags", 2)
    if lags > n:
        raise ValueError(f"lags must be at most the number of observations, {n}; got {lags}.")
    return lags


def _oversmoothing_notes(m: int, weights: Array, n: int) -> list[Note]:
    """Warn if the window is so short that it flattens the pole over much of the band."""
    span = n / (2 * weights.sum() - 1)
    if 3 * span <= m:
        return []
    return caution(
        "wide_window",
        f"A window of {len(weights)} lags averages over about {span:.0f} of the {m} frequencies, "
        "which pulls the estimate towards 0 by more than its standard error allows for.",
        "Raise lags or bandwidth.",
    )
