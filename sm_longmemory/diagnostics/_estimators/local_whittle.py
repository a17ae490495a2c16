"""The local Whittle estimator: plain, tapered, and at a seasonal frequency."""

from functools import partial
from typing import Any

import numpy as np

from sm_longmemory._data.aliases import Fourier, Table
from sm_longmemory._data.options import as_choice, as_flag, as_float, as_int
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory import periodogram as spectra
from sm_longmemory._numerics.memory.spectra import memory_regressor
from sm_longmemory._report.notes import Note
from sm_longmemory.diagnostics._adapt import conclude
from sm_longmemory.diagnostics._checks import (
    FEWEST,
    PLAIN,
    as_bandwidth,
    as_period,
    caution,
)
from sm_longmemory.diagnostics._estimators import seasonal as seasonal
from sm_longmemory.diagnostics._estimators.extended_whittle import extended_whittle
from sm_longmemory.diagnostics._estimators.power_law import distance_design, fit_power_law
from sm_longmemory.diagnostics._estimators.regression import independent_covariance
from sm_longmemory.diagnostics._results import MemoryEstimate
from sm_longmemory.diagnostics._series import Series

__all__ = ["local_whittle", "tapered_band"]

# A frequency this close to π or to a seasonal frequency is taken to mean it.
_SNAP = 1e-4


def local_whittle(
    x: Table,
    bandwidth: float | None = None,
    *,
    taper: str | None = None,
    frequency: float = 0,
    period: int | None = None,
    noise: bool = False,
    shifts: bool = False,
    degree: int = 0,
    fourier: Fourier | None = None,
    adapt: bool = True,
) -> MemoryEstimate:
    """Estimate d by Robinson's local Whittle (Gaussian semiparametric) estimator.

    It fits the spectrum G·λ^(-2d) to the periodogram at the first Fourier frequencies. The search
    runs from -1 to 2.2, but with no taper it cannot follow a d above 1: see ``adapt``.

    Parameters
    ----------
    x : array_like
        The series.
    bandwidth : int or float, optional
        The number of frequencies, or a fraction α for floor(n**α) of them. The default is 0.65, or
        0.8 with ``noise`` or ``shifts``. Away from 0 and π, that many are taken on each side of
        ``frequency``.
    taper : {None, "hurvich-chen"}
        Difference the series and taper it. The estimate then holds for d up to 1.5 and ignores a
        linear trend, for a variance 1.5 times as large.
    frequency : float, default 0
        Where the pole lies, in radians from 0 to π: ``2*np.pi/12`` for a yearly cycle in monthly
        data. This is Arteche and Robinson's estimator, and d is the order of that pole.
    period : int, optional
        Fit ``G·|2sin(period·λ/2)|^(-2D)``, which allows for the neighbouring seasonal poles,
        and call the estimate D. ``frequency`` must be a multiple of 2π/period. At frequency 0 this
        takes d to be 0.
    noise : bool, default False
        Allow for added white noise, as in log squared returns: fit G·(λ^(-2d) + θ), for d from 0.01
        to 0.99. There is then no p-value for d = 0.
    shifts : bool, default False
        Allow for level shifts and trends: add the term θ·λ^(-2)/n. Without ``noise``, d is sought
        from -0.49, and noisy long memory can pass for shifts.
    degree : int, default 0
        Allow for short memory by adding λ², ..., λ^(2·degree) to the log spectrum, up to degree 4.
        Degree 1 costs 2.25 times the variance.
    fourier : dict, optional
        Fixed cycles to regress out first, as ``{period: harmonics}``, such as ``{365.25: 2}``.
    adapt : bool, default True
        Remove a fixed cycle that would move the result, and difference a series whose d is beyond
        the method's range. False gives the textbook's number, with a warning in those cases.

    Returns
    -------
    MemoryEstimate

    Notes
    -----
    The variance is 1/(4Σν²), with ν the centred log frequencies. It tends to the familiar 1/(4m),
    which is too small at usual bandwidths. With further parameters it is that of the information
    matrix in all of them, at the bandwidth in use.

    References
    ----------
    Robinson (1995), Annals of Statistics 23, 1630-1661.

    Hurvich and Chen (2000), Journal of Time Series Analysis 21, 155-180.

    Arteche and Robinson (2000), Journal of Time Series Analysis 21, 1-25.

    Andrews and Sun (2004), Econometrica 72, 569-614.

    Hurvich, Moulines and Soulier (2005), Econometrica 73, 1283-1328.

    Hou and Perron (2014), Journal of Econometrics 182, 309-328.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> from sm_longmemory.diagnostics import local_whittle
    >>> local_whittle(sm.datasets.nile.load().data["volume"])
    <Local Whittle: d=0.4030 (0.1459), bandwidth=19>
    """
    as_choice(taper, "taper", (None, "hurvich-chen"))
    period = None if period is None else as_period(period)
    frequency = _as_frequency(frequency, period)
    if taper and (frequency or period):
        raise ValueError("The Hurvich-Chen taper is for d at frequency 0: drop taper.")
    if as_flag(noise, "noise") | as_flag(shifts, "shifts") or as_int(degree, "degree"):
        if taper or frequency or period:
            raise ValueError(
                "noise, shifts and degree are for d at frequency 0, with no taper: drop taper, "
                "frequency and period."
            )
        series = Series(x, fourier, adapt=adapt)
        estimate, notes, symptoms = extended_whittle(series, bandwidth, noise, shifts, degree)
        m = estimate.bandwidth
        again = partial(local_whittle, bandwidth=m, noise=noise, shifts=shifts, degree=degree)
        # In the differences, noise and shifts have another spectrum.
        return conclude(estimate, series, m, again, notes, symptoms, PLAIN if degree else None)
    bandwidth = 0.65 if bandwidth is None else bandwidth
    series = Series(x, fourier, period, adapt=adapt)
    z = series.z
    n = len(z)
    details = [("Taper:", "Hurvich-Chen" if taper else "None"), ("Frequency:", f"{frequency:.4g}")]
    notes = []

    if period:
        v = round(frequency * period / (2 * np.pi))
        most = seasonal.most_beside(n, period, v)
        m = as_bandwidth(bandwidth, n, FEWEST, most, "the next seasonal frequency, or π")
        band = seasonal.join(seasonal.sides(seasonal.seasonal_table(z, period), n, v, m))
        design = memory_regressor(band.frequencies, period)[:, None]
        details.append(("Period:", str(period)))
    else:
        if taper:
            m = as_bandwidth(bandwidth, n, FEWEST, (n - 1) // 2 - 1)
            band = tapered_band(z, m)
        elif frequency:
            band, m, notes = _band_around(z, frequency, bandwidth)
            series.pole = frequency
        else:
            m = as_bandwidth(bandwidth, n, FEWEST, (n - 1) // 2)
            band = seasonal.Band(spectra.fourier_frequencies(n, m), series.periodogram(m))
        design = distance_design(band.frequencies - frequency)

    limits = (-0.5, 1.5) if taper else PLAIN
    fit = fit_power_law(series, *band, design, ["D" if period else "d"], limits[1])
    result = MemoryEstimate(
        method="Local Whittle",
        name=series.name,
        nobs=n,
        bandwidth=m,
        _params=fit.params,
        # With the taper: Hurvich and Chen (2000), equation 11.
        _cov=independent_covariance(design) * (1.5 if taper else 1),
        _details=tuple(details),
        _scatter=fit.scatter._replace(poles=np.array([frequency])) if frequency else fit.scatter,
        _at_zero=not frequency,
    )
    again = partial(local_whittle, bandwidth=m, taper=taper, frequency=frequency, period=period)
    return conclude(
        result, series, None if frequency else m, again, notes + fit.notes, fit.symptoms, limits
    )


def tapered_band(z: Array, m: int) -> seasonal.Band:
    """Return the tapered periodogram of the differences, over λ² so that it describes ``z``."""
    frequencies = spectra.fourier_frequencies(len(z) - 1, m) + np.pi / (len(z) - 1)
    differences = np.diff(z)
    if np.ptp(differences) < 1e-12:
        raise ValueError("x is a straight line, so its differences have no memory to estimate.")
    ordinates = spectra.hurvich_chen_periodogram(differences, m)
    return seasonal.Band(frequencies, ordinates / frequencies**2)


def _as_frequency(frequency: Any, period: int | None) -> float:
    frequency = as_float(frequency, "frequency")
    if not 0 <= frequency < np.pi + _SNAP:
        raise ValueError(
            f"frequency is in radians, from 0 to π; got {frequency:g}. For a cycle of 12 "
            "observations, pass 2*np.pi/12."
        )
    if period is None:
        return np.pi if frequency > np.pi - _SNAP else frequency
    nearest = 2 * np.pi / period * round(frequency * period / (2 * np.pi))
    if abs(frequency - nearest) > _SNAP:
        raise ValueError(
            f"With period={period}, frequency must be 2*np.pi*v/{period} for a whole v; "
            f"got {frequency:g}."
        )
    return nearest


def _band_around(
    z: Array, frequency: float, bandwidth: Any
) -> tuple[seasonal.Band, int, list[Note]]:
    """Return the periodogram beside a frequency above zero, the bandwidth, and any caution."""
    n = len(z)
    below = n * frequency / (2 * np.pi)
    room = (n - 1) / 2 if frequency == np.pi else min(below - 1, (n - 1) / 2 - below)
    m = as_bandwidth(bandwidth, n, FEWEST, int(room + 1e-9), "0 and π")
    steps = -np.arange(1, m + 1) if frequency == np.pi else np.r_[-m:0, 1 : m + 1]
    notes: list[Note] = []
    if 2 * m > below + 1e-9:
        notes = caution(
            "bandwidth",
            f"The {m} frequencies on a side reach more than halfway to frequency 0, so other poles "
            f"may bias the estimate.",
            f"Set bandwidth to {int(below / 2)} or less, or pass period.",
        )
    ordinates = spectra.periodogram_around(z, frequency, steps)
    return seasonal.Band(frequency + 2 * np.pi / n * steps, ordinates), m, notes
