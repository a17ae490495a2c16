"""The estimate of d that allows for short memory, noise and level shifts at once."""

from functools import partial

import numpy as np

from sm_longmemory._data.aliases import Fourier, Table
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.periodogram import fourier_frequencies, periodogram
from sm_longmemory._report.notes import Note
from sm_longmemory.diagnostics._adapt import conclude
from sm_longmemory.diagnostics._checks import FEWEST, PLAIN, BandwidthError, as_bandwidth, caution
from sm_longmemory.diagnostics._estimators.power_law import (
    check_intact,
    pilot,
    whittle_scatter,
)
from sm_longmemory.diagnostics._numerics.averaging import RANGE, average_spectra
from sm_longmemory.diagnostics._results import MemoryEstimate
from sm_longmemory.diagnostics._series import Series

__all__ = ["estimate_memory"]

# As for local Whittle with noise and shifts, whose spectrum has as many parameters.
_FEWEST = FEWEST + 4
# Beyond these the end of the range holds the estimate back. d = 1.2 stays within them at n = 400.
_LIMITS = (-0.45, 1.35)
_ABOUT = Note(
    "averaged",
    "d is the posterior median, averaged over spectra with and without short memory, noise and "
    "level shifts. The interval and the p-value are the posterior's too.",
)


def estimate_memory(
    x: Table, bandwidth: float | None = None, *, fourier: Fourier | None = None, adapt: bool = True
) -> MemoryEstimate:
    """Estimate d, allowing for short memory, added noise, level shifts and trends.

    Each of those biases the textbook estimators by far more than their standard errors. This one
    fits the low frequencies with and without a term for each, and weights the fits by their
    posterior probabilities. Its interval is wide where the data cannot tell the cases apart.

    Parameters
    ----------
    x : array_like
        The series, stationary or not.
    bandwidth : int or float, optional
        The number of frequencies, or a fraction α for floor(n**α) of them. The default is 0.8.
    fourier : dict, optional
        Fixed cycles to regress out first, as ``{period: harmonics}``, such as ``{365.25: 2}``.
    adapt : bool, default True
        Remove a fixed cycle that would move the result, and difference a series whose d is near
        3/2 or above. False takes the series as it is.

    Returns
    -------
    MemoryEstimate
        ``d`` is the posterior's median, ``bse`` its standard deviation, and ``conf_int`` gives its
        quantiles. ``probabilities`` has those of ``"short memory"``, ``"noise"`` and ``"shifts"``.

    Examples
    --------
    >>> import numpy as np
    >>> from sm_longmemory.diagnostics import estimate_memory, local_whittle
    >>> x = np.random.default_rng(0).standard_normal(2000) + np.repeat([0, 1, 0, -1], 500)
    >>> estimate = estimate_memory(x)
    >>> abs(estimate.d) < 0.1 < 0.3 < local_whittle(x).d
    True
    >>> estimate.probabilities["shifts"] > 0.5
    True
    """
    series = Series(x, fourier, adapt=adapt)
    n, most = series.n, (series.n - 2) // 2
    default = max(min(int(n**0.8), most), 1)
    m = as_bandwidth(default if bandwidth is None else bandwidth, n, _FEWEST, most)
    frequencies, ordinates = fourier_frequencies(n, m), series.periodogram(m)
    notes = check_intact(series, frequencies, ordinates)
    # At GPH's usual bandwidth, which noise biases less, and at local Whittle's own.
    if steep := any(pilot(series.z, int(n**power))[0] > PLAIN[1] for power in (0.5, 0.65)):
        frequencies, ordinates = _through_differences(series.z, m)
    # Beyond the range an AR root near 1 would take the place of the excess, and hide it.
    steepest = 1 + pilot(np.diff(series.z), int(n**0.5))[0] if steep else 0
    used = series.intact(frequencies)
    frequencies, ordinates = frequencies[used], ordinates[used]
    if len(frequencies) < _FEWEST:
        raise BandwidthError(
            f"The fourier terms leave too few of the {m} frequencies: raise bandwidth."
        )
    points, cdf, probabilities, log_spectrum = average_spectra(frequencies, ordinates, n - steep)
    d, centres, masses = float(np.interp(0.5, cdf, points)), points[1:], np.diff(cdf)
    centres = centres - np.diff(points) / 2
    result = MemoryEstimate(
        method="Averaged local Whittle",
        name=series.name,
        nobs=n,
        bandwidth=m,
        probabilities=probabilities,
        _params={"d": d},
        _cov=np.array([[masses @ (centres - masses @ centres) ** 2]]),
        _pilot=steepest if steepest > RANGE[1] else None,
        _posterior=(points - d, cdf),
        _details=tuple((f"P({name}):", f"{p:.2f}") for name, p in probabilities.items()),
        _scatter=whittle_scatter(series, frequencies, ordinates, log_spectrum),
    )
    symptoms = []
    if not _LIMITS[0] < (d := result._memory or d) < _LIMITS[1]:
        symptoms = caution(
            "boundary",
            f"d may lie beyond this estimate's range, {RANGE[0]:g} to {RANGE[1]:g}.",
            "Difference the series." if d > 0 else "The series may be over-differenced.",
        )
    again = partial(estimate_memory, bandwidth=bandwidth)
    return conclude(result, series, m, again, [_ABOUT, *notes], symptoms, _LIMITS)


def _through_differences(z: Array, m: int) -> tuple[Array, Array]:
    """Return the differences' periodogram over their gain. It describes ``z`` up to d = 3/2."""
    if np.ptp(differences := np.diff(z)) < 1e-12:
        raise ValueError("x is a straight line, so its differences have no memory to estimate.")
    frequencies = fourier_frequencies(len(differences), m)
    return frequencies, periodogram(differences, m) / (2 * np.sin(frequencies / 2)) ** 2
