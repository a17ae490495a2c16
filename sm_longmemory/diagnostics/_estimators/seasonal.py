"""Log-periodogram regressions around the seasonal frequencies."""

from functools import partial
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from sm_longmemory._data.aliases import Fourier, Table
from sm_longmemory._data.options import as_choice, as_flag
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.periodogram import fourier_frequencies, seasonal_periodogram
from sm_longmemory._numerics.memory.spectra import memory_regressor
from sm_longmemory.diagnostics._adapt import conclude
from sm_longmemory.diagnostics._checks import (
    PLAIN,
    BandwidthError,
    as_bandwidth,
    as_period,
    log_ordinates,
    range_notes,
)
from sm_longmemory.diagnostics._estimators.regression import (
    REGRESSIONS,
    independent_covariance,
    robust_inflation,
)
from sm_longmemory.diagnostics._results import MemoryEstimate, Scatter
from sm_longmemory.diagnostics._series import Series

__all__ = [
    "FEWEST_CYCLES",
    "Band",
    "all_bands",
    "join",
    "most_beside",
    "seasonal_design",
    "seasonal_gph",
    "seasonal_poles",
    "seasonal_table",
    "sides",
]

FEWEST_CYCLES = 6


class Band(NamedTuple):
    """Frequencies and the periodogram at them."""

    frequencies: Array
    ordinates: Array


def seasonal_gph(
    x: Table,
    period: int,
    *,
    frequencies: str | int = "total",
    estimate_d: bool = True,
    regression: str = "ols",
    bandwidth: float | None = None,
    fourier: Fourier | None = None,
    adapt: bool = True,
) -> MemoryEstimate:
    """Estimate the seasonal D, alone or with d, by a log-periodogram regression.

    It regresses log I(λ) on -log 4sin²(λ/2) and -log 4sin²(sλ/2), for a period s, at the
    frequencies 2πv/s ± 2πj/n. The period need not divide n. A fixed seasonal pattern has no
    effect on the estimates.

    Parameters
    ----------
    x : array_like
        The series, of at least six periods.
    period : int
        The number of observations in a seasonal cycle.
    frequencies : {"total", "partial"} or int, default "total"
        ``"total"`` takes every frequency between the seasonal ones. ``"partial"`` takes those
        just above each seasonal frequency (just below, at π). An integer v from 0 to period//2
        gives Arteche and Robinson's estimator: the mean of one regression on each side of
        2πv/period.
    estimate_d : bool, default True
        If False, d is held at 0. One seasonal frequency says almost nothing about d, so with an
        integer ``frequencies`` False gives a far more precise D.
    regression : {"ols", "lts", "mm"}, default "ols"
        Least squares, least trimmed squares or MM.
    bandwidth : int or float, optional
        The number of frequencies on a side, or a fraction α for floor(n**α) of them; not with
        ``"total"``. The default, n//(2·period) - 1, reaches halfway to the next seasonal
        frequency. Fewer leave less bias from short memory.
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
    Reisen, Rodrigues and Palma (2006), Estimating seasonal long-memory processes: a Monte Carlo
    study, section 2.1. The three choices of ``frequencies`` are their d_T, d_P and d_v.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> from sm_longmemory.diagnostics import seasonal_gph
    >>> inflation = sm.datasets.macrodata.load().data["infl"]
    >>> seasonal_gph(inflation, 4).params.round(2).to_dict()
    {'d': 0.47, 'D': 0.01}
    """
    period = as_period(period)
    frequencies = _as_frequencies(frequencies, period)
    estimate_d = as_flag(estimate_d, "estimate_d")
    line = REGRESSIONS[as_choice(regression, "regression", REGRESSIONS)]
    series = Series(x, fourier, period, adapt=adapt)
    z = series.z
    n = len(z)
    bands, m = _choose_bands(z, period, frequencies, bandwidth, 1 + estimate_d + line.spare)

    # Beside one pole only a slight bend tells d from D, which a robust fit finds hard to see.
    spectrum = "one side" if estimate_d and isinstance(frequencies, int) else "raw"
    slopes, cov, observed, fitted = [], [], [], []
    bands = [Band(*(part[series.intact(band.frequencies)] for part in band)) for band in bands]
    for band in bands:
        names, design = seasonal_design(band.frequencies, period, estimate_d)
        observed.append(log_ordinates(band.ordinates, band.frequencies))
        coefficients = line.fit(design, observed[-1])
        slopes.append(coefficients[1:])
        fitted.append(coefficients[0] + design @ coefficients[1:])
        inflation = robust_inflation(regression, len(design), spectrum)
        cov.append(np.pi**2 / 6 * inflation * independent_covariance(design))

    params = dict(zip(names, np.mean(slopes, axis=0).tolist(), strict=True))
    used = join(bands).frequencies
    where = frequencies if isinstance(frequencies, str) else f"v = {frequencies}"
    result = MemoryEstimate(
        method="Seasonal log-periodogram regression",
        name=series.name,
        nobs=n,
        bandwidth=m,
        _params=params,
        _cov=np.sum(cov, axis=0) / len(bands) ** 2,
        _details=(
            ("Regression:", line.label),
            ("Period:", str(period)),
            ("Frequencies:", f"{len(used)} ({where})"),
        ),
        _scatter=Scatter(
            used, np.concatenate(observed), np.concatenate(fitted), poles=seasonal_poles(period)
        ),
    )
    again = partial(seasonal_gph, period=period, frequencies=frequencies, estimate_d=estimate_d)
    again = partial(again, regression=regression, bandwidth=bandwidth)
    # Beside one seasonal frequency, d is too vague to decide on a difference.
    limits = None if isinstance(frequencies, int) else PLAIN
    return conclude(result, series, None, again, (), range_notes(params, PLAIN[1]), limits)


def _as_frequencies(frequencies: Any, period: int) -> str | int:
    if isinstance(frequencies, str) and frequencies in ("total", "partial"):
        return frequencies
    whole = isinstance(frequencies, Integral) and not isinstance(frequencies, bool)
    if whole and 0 <= frequencies <= period // 2:
        return int(frequencies)
    raise ValueError(
        f"frequencies must be 'total', 'partial' or an integer from 0 to {period // 2}; "
        f"got {frequencies!r}."
    )


def _choose_bands(
    z: Array, period: int, frequencies: str | int, bandwidth: Any, fewest: int
) -> tuple[list[Band], int]:
    """Return the points of each regression, at least ``fewest`` in each, and the bandwidth."""
    n, table = len(z), seasonal_table(z, period)
    barrier = "the next seasonal frequency, or π"
    if frequencies == "total":
        if bandwidth is not None:
            raise ValueError(
                'frequencies="total" uses every frequency. To set a bandwidth, choose "partial" '
                "or one seasonal frequency."
            )
        band = all_bands(table, n)
        points = len(band.frequencies)
        as_bandwidth(points, n, fewest, points)
        return [band], table.shape[1]
    halfway = n // (2 * period) - 1
    bandwidth = halfway if bandwidth is None else bandwidth
    if isinstance(frequencies, int):
        m = as_bandwidth(bandwidth, n, fewest, most_beside(n, period, frequencies), barrier)
        return sides(table, n, frequencies, m), m
    poles = period // 2 + 1
    fewest = max(2, -(-fewest // poles))
    m = as_bandwidth(bandwidth, n, fewest, halfway, "halfway to the next seasonal frequency")
    return [join([sides(table, n, v, m)[0] for v in range(poles)])], m


def seasonal_table(z: Array, period: int) -> Array:
    """Return the periodogram after each seasonal frequency, for a series that is long enough."""
    if len(z) < FEWEST_CYCLES * period:
        raise BandwidthError(
            f"x is too short: seasonal memory needs {FEWEST_CYCLES} whole periods, which is "
            f"{FEWEST_CYCLES * period} observations, and x has {len(z)}."
        )
    return seasonal_periodogram(z, period)


def most_beside(n: int, period: int, v: int) -> int:
    """Return how many frequencies follow seasonal frequency v, before the next one or π."""
    return (n // period - 1) // 2 if 2 * v + 1 == period else n // period - 1


def sides(table: Array, n: int, v: int, m: int) -> list[Band]:
    """Return ``m`` ordinates above seasonal frequency v, then below; 0 and π have one side."""
    period = len(table)
    signs = [1] if v == 0 else [-1] if 2 * v == period else [1, -1]
    steps = fourier_frequencies(n, m)
    return [Band(2 * np.pi * v / period + sign * steps, table[sign * v, :m]) for sign in signs]


def all_bands(table: Array, n: int) -> Band:
    """Return every ordinate between the seasonal frequencies, from 0 to π."""
    period = len(table)
    starts = range((period + 1) // 2)
    return join([sides(table, n, v, most_beside(n, period, v))[0] for v in starts])


def join(bands: list[Band]) -> Band:
    """Return several bands as one."""
    return Band(*map(np.concatenate, zip(*bands, strict=True)))


def seasonal_design(frequencies: Array, period: int, estimate_d: bool) -> tuple[list[str], Array]:
    """Return the names of the memory parameters, and their regressors."""
    steps = {"d": 1, "D": period} if estimate_d else {"D": period}
    return list(steps), np.column_stack([memory_regressor(frequencies, s) for s in steps.values()])


def seasonal_poles(period: int) -> Array:
    """Return the seasonal frequencies from 0 to π."""
    return 2 * np.pi / period * np.arange(period // 2 + 1)
