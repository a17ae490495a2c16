"""Qu's test of true against spurious long memory."""

from functools import partial
from typing import Any

import numpy as np
from scipy import optimize, special

from sm_longmemory._data.aliases import Fourier, Table
from sm_longmemory._data.options import as_float
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.periodogram import fourier_frequencies
from sm_longmemory._report.notes import Note
from sm_longmemory.diagnostics._adapt import conclude
from sm_longmemory.diagnostics._calibrated.qu import EPSILONS, QUANTILES, TAILS
from sm_longmemory.diagnostics._checks import PLAIN, as_bandwidth
from sm_longmemory.diagnostics._estimators.power_law import distance_design, fit_power_law
from sm_longmemory.diagnostics._results import LEVELS, MemoryTest
from sm_longmemory.diagnostics._series import Series

__all__ = ["qu_test"]

_FEWEST = 10
# The MA coefficients that prewhitening tries. φ and d make up for the coarse steps.
_MA_GRID = (-0.6, -0.4, -0.2, 0, 0.25, 0.5, 0.75)
# Qu (2011), Table 1. They take the place of our own quantiles, which agree within 0.02,
# so that a p-value never contradicts the critical values that readers know.
_PUBLISHED = {0.02: (1.118, 1.252, 1.374, 1.517), 0.05: (1.022, 1.155, 1.277, 1.426)}
_NOT_STATIONARY = Note(
    "out_of_range",
    "The limit distribution is derived for d between -0.5 and 0.5, and the estimate lies outside.",
    "Read the p-value as approximate.",
)


def qu_test(
    x: Table,
    bandwidth: float = 0.7,
    epsilon: float = 0.02,
    *,
    fourier: Fourier | None = None,
    adapt: bool = True,
) -> MemoryTest:
    """Test true long memory against level shifts or a smooth trend that mimic it.

    Under stationary long (or short) memory, one d fits all the low frequencies. Shifts and trends
    make the lowest ones steeper than the rest. The statistic is the largest partial sum of the
    local Whittle score. A small p-value says that the long memory is spurious, at least in part.

    Parameters
    ----------
    x : array_like
        The series.
    bandwidth : int or float, default 0.7
        The number of frequencies, or a fraction α for floor(n**α) of them.
    epsilon : float, default 0.02
        The partial sums start at this share of the bandwidth, above 0 and at most 0.5. Qu
        advises 0.05 for fewer than 500 observations.
    fourier : dict, optional
        Fixed cycles to regress out first, as ``{period: harmonics}``, such as ``{365.25: 2}``.
    adapt : bool, default True
        Remove a fixed cycle that would move the result, difference a series whose d is beyond the
        method's range, and filter out short memory if BIC finds some. False gives the
        textbook's number, with a warning in the first two cases.

    Returns
    -------
    MemoryTest

    References
    ----------
    Qu (2011), Journal of Business and Economic Statistics 29, 423-438.

    Examples
    --------
    >>> import numpy as np
    >>> from sm_longmemory.diagnostics import qu_test
    >>> noise = np.random.default_rng(0).standard_normal(2000)
    >>> qu_test(noise + np.repeat([0, 1, 0, -1], 500)).pvalue < 0.01
    True
    """
    epsilon = as_float(epsilon, "epsilon")
    if not 0 < epsilon <= EPSILONS[-1]:
        raise ValueError(f"epsilon must be above 0 and at most {EPSILONS[-1]}; got {epsilon}.")
    return _test(x, bandwidth, epsilon, adapt, fourier, adapt)


def _short_memory(series: Series) -> tuple[float, float]:
    """Return φ and θ of the ARFIMA(1, d, 1), or the smaller model, that BIC prefers.

    Level shifts in noise look like a negative φ, or like a θ near -1, so neither is allowed.
    """
    m = (series.n - 1) // 2
    frequencies, ordinates = fourier_frequencies(series.n, m), series.periodogram(m)
    logs, cosines = 2 * np.log(2 * np.sin(frequencies / 2)), np.cos(frequencies)
    logs -= logs.mean()

    def best(ar: bool, theta: float) -> tuple[float, float, float]:
        filtered = ordinates / _gain(theta, cosines)

        def fit(d: float) -> tuple[float, float]:
            spectrum = filtered * np.exp(d * logs)
            phi = ar * max(float(spectrum @ cosines / spectrum.sum()), 0.0)
            return np.log(spectrum.sum() * (1 - phi**2)), phi

        # An AR root near 1 makes a second minimum, at a d that is lower by about 1.
        start = min(np.arange(-0.4, 1.3, 0.2), key=fit)
        d = optimize.minimize_scalar(lambda d: fit(d)[0], bounds=(start - 0.2, start + 0.2)).x
        variance, phi = fit(d)
        return variance + (ar + (theta != 0)) * np.log(series.n) / series.n, phi, theta

    fits = [best(False, 0), *(best(True, theta) for theta in _MA_GRID)]
    _, phi, theta = min(fits)
    return (phi, theta) if phi > max(-theta, 0) else (0, 0)


def _gain(coefficient: float, cosines: Array) -> Array:
    """Return the squared gain of 1 + coefficient·L."""
    return 1 + coefficient**2 + 2 * coefficient * cosines


def _test(
    x: Table,
    bandwidth: float,
    epsilon: float,
    prewhiten: bool,
    fourier: Fourier | None,
    adapt: bool,
) -> MemoryTest:
    series = Series(x, fourier, adapt=adapt)
    n = series.n
    m = as_bandwidth(bandwidth, n, _FEWEST, (n - 1) // 2)
    frequencies = fourier_frequencies(n, m)
    design = distance_design(frequencies)
    phi, theta = _short_memory(series) if prewhiten else (0, 0)
    cosines = np.cos(frequencies)
    ordinates = series.periodogram(m) * _gain(-phi, cosines) / _gain(theta, cosines)
    fit = fit_power_law(series, frequencies, ordinates, design, ["d"], highest=None)
    ratios = ordinates * np.exp(-fit.params["d"] * design[:, 0])
    centred = design[:, 0] - design.mean()
    scores = np.cumsum(centred * (ratios / ratios.mean() - 1))
    first = max(int(epsilon * m + 1e-9), 1)
    statistic = float(np.abs(scores[first - 1 :]).max() / np.linalg.norm(centred))

    quantiles = _quantiles(epsilon)
    result = MemoryTest(
        statistic=statistic,
        pvalue=_pvalue(statistic, quantiles, epsilon),
        critical_values={
            label: float(quantiles[TAILS.index(level)]) for label, level in LEVELS.items()
        },
        method="Qu's test against spurious long memory",
        name=series.name,
        nobs=n,
        bandwidth=m,
        _spread=0.25,
        _d=fit.params["d"],
        _hypotheses=("stationary long or short memory", "level shifts or a smooth trend"),
        _details=(
            ("Bandwidth:", str(m)),
            ("Epsilon:", f"{epsilon:g}"),
        ),
    )
    symptoms = fit.symptoms + [_NOT_STATIONARY] * (abs(fit.params["d"]) >= 0.5)
    text = (
        f"Short memory, with φ = {phi:.2f} and θ = {theta:g}, was filtered out first, since the "
        "test would take it for spurious long memory."
    )
    notes = [*fit.notes, *[Note("prewhitened", text, "adapt=False keeps it.")] * (phi > 0)]
    again = partial(_test, bandwidth=m, epsilon=epsilon, prewhiten=prewhiten)
    return conclude(result, series, m, again, notes, symptoms, PLAIN)


def _clock(r: Any) -> Any:
    """Return ∫(1 + log s)² ds from 0 to r, the time on which the limit process runs."""
    return r * (1 + np.log(r) ** 2)


def _quantiles(epsilon: float) -> Array:
    """Return the values that the limit distribution exceeds with the chances in TAILS."""
    knots = _clock(np.array(EPSILONS))
    row = np.array([np.interp(_clock(epsilon), knots, q) for q in np.transpose(QUANTILES)])
    if epsilon in _PUBLISHED:
        row[[TAILS.index(level) for level in LEVELS.values()]] = _PUBLISHED[epsilon]
    return row


def _pvalue(statistic: float, quantiles: Array, epsilon: float) -> float:
    if statistic < quantiles[0]:
        return float(1 - (1 - TAILS[0]) * (statistic / quantiles[0]) ** 2)
    if statistic <= quantiles[-1]:
        return float(special.ndtr(np.interp(statistic, quantiles, special.ndtri(TAILS))))
    # Far out, the supremum of a Gaussian process has the tail of its largest variance.
    r = np.geomspace(max(epsilon, 1e-3), 1, 200)
    variance = np.max(_clock(r) * (1 - _clock(r)) - (r * np.log(r)) ** 2)
    return float(TAILS[-1] * np.exp((quantiles[-1] ** 2 - statistic**2) / (2 * variance)))
