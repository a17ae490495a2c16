"""The exact local Whittle estimator, for stationary and non-stationary series alike."""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy import fft, optimize

from sm_longmemory._data.aliases import Fourier, Table
from sm_longmemory._data.options import as_choice
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import fast_length, frac_weights
from sm_longmemory._numerics.memory.periodogram import fourier_frequencies, periodogram
from sm_longmemory.diagnostics._adapt import conclude
from sm_longmemory.diagnostics._checks import (
    FEWEST,
    as_bandwidth,
    boundary_notes,
    range_notes,
)
from sm_longmemory.diagnostics._estimators.local_whittle import tapered_band
from sm_longmemory.diagnostics._estimators.power_law import (
    BOUNDS,
    check_intact,
    distance_design,
    minimize_power_law,
    whittle_scatter,
)
from sm_longmemory.diagnostics._estimators.regression import independent_covariance
from sm_longmemory.diagnostics._results import MemoryEstimate
from sm_longmemory.diagnostics._series import TRENDS, Series

__all__ = ["exact_local_whittle"]

# The memory below which each method is asymptotically normal (Shimotsu 2010).
_HIGHEST = {"two-step": 1.75, "demean": 0.75}


def exact_local_whittle(
    x: Table,
    bandwidth: float = 0.65,
    *,
    method: str = "two-step",
    trend: str = "c",
    fourier: Fourier | None = None,
    adapt: bool = True,
) -> MemoryEstimate:
    """Estimate d by Shimotsu and Phillips's exact local Whittle estimator.

    It fractionally differences the series before it takes the periodogram, so it follows d beyond
    1 with the variance of `local_whittle`. The search runs from -1 to 2.2.

    Parameters
    ----------
    x : array_like
        The series.
    bandwidth : int or float, default 0.65
        The number of frequencies, or a fraction α for floor(n**α) of them.
    method : {"two-step", "demean"}, default "two-step"
        ``"two-step"`` searches around the tapered local Whittle estimate, and takes as the level
        the mean for d below ½, the first value above ¾ and a blend between. It holds for d up to
        1.75. ``"demean"`` searches the whole range on the demeaned series, and holds up to ¾.
    trend : {"c", "ct", "ctt"}, default "c"
        An unknown mean alone, or also a linear or a quadratic trend, which is regressed out first.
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
    Shimotsu and Phillips (2005), Annals of Statistics 33, 1890-1933.

    Shimotsu (2010), Econometric Theory 26, 501-540.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> from sm_longmemory.diagnostics import exact_local_whittle
    >>> exact_local_whittle(sm.datasets.macrodata.load().data["tbilrate"])
    <Exact local Whittle: d=1.1213 (0.1070), bandwidth=31>
    """
    two_step = as_choice(method, "method", _HIGHEST) == "two-step"
    series = Series(
        x, fourier, degree=TRENDS[as_choice(trend, "trend", ("c", "ct", "ctt"))], adapt=adapt
    )
    z = series.z
    n = len(z)
    m = as_bandwidth(bandwidth, n, FEWEST, (n - 1) // 2 - two_step)
    frequencies, ordinates = fourier_frequencies(n, m), series.periodogram(m)
    notes = check_intact(series, frequencies, ordinates)
    design = distance_design(frequencies)
    cov = independent_covariance(design)
    objective = _objective(z, m, design.mean(), two_step)

    if two_step:
        band = tapered_band(z, m)
        (start,) = minimize_power_law(band.ordinates, distance_design(band.frequencies))
        d = _search_around(objective, start, 2.576 * np.sqrt(1.5 * cov.item()))
    else:
        # The objective can have a second minimum, so a grid picks the valley.
        grid, spacing = np.linspace(*BOUNDS, 11, retstep=True)
        d = _search_around(objective, min(grid, key=objective), float(spacing))

    params = {"d": d}
    result = MemoryEstimate(
        method="Exact local Whittle",
        name=series.name,
        nobs=n,
        bandwidth=m,
        _params=params,
        _cov=cov,
        _details=(("Method:", method), *[("Trend:", trend)] * (trend != "c")),
        _scatter=whittle_scatter(series, frequencies, ordinates, d * design[:, 0]),
    )
    symptoms = boundary_notes(params, BOUNDS) or range_notes(params, _HIGHEST[method])
    again = partial(exact_local_whittle, bandwidth=m, method=method, trend=trend)
    return conclude(result, series, m, again, notes, symptoms, (-0.5, _HIGHEST[method]))


def _objective(z: Array, m: int, mean_regressor: float, blend: bool) -> Callable[[float], float]:
    """Return the concentrated objective of d. The transform of ``z`` is taken only once."""
    n = len(z)
    size = fast_length(2 * n - 1)
    transform = fft.rfft(z, size)

    def objective(d: float) -> float:
        weights = frac_weights(d, n)
        filtered = fft.irfft(fft.rfft(weights, size) * transform, size)[:n]
        if blend and d > 0.5:
            share = (1 - np.cos(4 * np.pi * min(d, 0.75))) / 2
            filtered -= share * z[0] * np.cumsum(weights)
        return float(np.log(periodogram(filtered, m).mean()) + d * mean_regressor)

    return objective


def _search_around(objective: Callable[[float], float], centre: float, reach: float) -> float:
    """Return a minimum within ``reach`` of ``centre``, moving on while it lies at an end."""
    low, high = BOUNDS
    for _ in range(int((high - low) / reach) + 2):
        ends = max(low, centre - reach), min(high, centre + reach)
        found = optimize.minimize_scalar(objective, bounds=ends, options={"xatol": 1e-6})
        centre = float(found.x)
        if all(end in BOUNDS or abs(centre - end) > 1e-5 for end in ends):
            break
    return centre
