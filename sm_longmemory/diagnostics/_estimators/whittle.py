"""Fox and Taqqu's Whittle estimator, on all frequencies."""

from functools import partial

import numpy as np
from scipy import optimize

from sm_longmemory._data.aliases import Fourier, Table
from sm_longmemory._data.options import as_choice, as_flag
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.periodogram import fourier_frequencies
from sm_longmemory._numerics.memory.spectra import fgn_density, memory_regressor
from sm_longmemory.diagnostics._adapt import conclude
from sm_longmemory.diagnostics._checks import (
    FEWEST,
    PLAIN,
    as_period,
    boundary_notes,
)
from sm_longmemory.diagnostics._estimators import seasonal as seasonal
from sm_longmemory.diagnostics._estimators.power_law import (
    PowerLaw,
    check_intact,
    fit_power_law,
    whittle_scatter,
)
from sm_longmemory.diagnostics._estimators.regression import independent_covariance
from sm_longmemory.diagnostics._results import MemoryEstimate
from sm_longmemory.diagnostics._series import Series

__all__ = ["whittle"]

_MODELS = {"arfima": "Fractional noise", "fgn": "Fractional Gaussian noise"}
# Fractional Gaussian noise exists only for a Hurst exponent d + ½ between 0 and 1.
_FGN_BOUNDS, _FGN_LIMITS = (-0.499, 0.499), (-0.4989, 0.4989)


def whittle(
    x: Table,
    *,
    period: int | None = None,
    model: str = "arfima",
    estimate_d: bool = True,
    fourier: Fourier | None = None,
    adapt: bool = True,
) -> MemoryEstimate:
    """Estimate d by Whittle's approximate likelihood, on all frequencies.

    It minimises Σ(log f + I/f) over the Fourier frequencies strictly between 0 and π. This is the
    most precise estimator here if the model is right, but any short memory biases it. For ARMA
    terms, fit `SARFIMA`.

    Parameters
    ----------
    x : array_like
        The series.
    period : int, optional
        Estimate the seasonal D too. The seasonal frequencies are left out.
    model : {"arfima", "fgn"}, default "arfima"
        Fractional noise, with d and D searched from -1 to 2.2, or fractional Gaussian noise, whose
        Hurst exponent lies between 0 and 1.
    estimate_d : bool, default True
        With ``period``, False holds d at 0.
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
    Fox and Taqqu (1986), Annals of Statistics 14, 517-532.

    Reisen, Rodrigues and Palma (2006), Estimating seasonal long-memory processes: a Monte Carlo
    study, equation 7.

    Examples
    --------
    >>> import statsmodels.api as sm
    >>> from sm_longmemory.diagnostics import whittle
    >>> round(whittle(sm.datasets.nile.load().data["volume"], model="fgn").hurst, 2)
    0.84
    """
    as_choice(model, "model", _MODELS)
    estimate_d = as_flag(estimate_d, "estimate_d")
    period = None if period is None else as_period(period)
    if period and model == "fgn":
        raise ValueError('Fractional Gaussian noise has no seasonal form: use model="arfima".')
    if not (period or estimate_d):
        raise ValueError("estimate_d=False leaves nothing to estimate: pass period as well.")
    series = Series(x, fourier, period, adapt=adapt)
    z = series.z
    n, m = len(z), (len(z) - 1) // 2
    if m < FEWEST:
        raise ValueError(f"x is too short: whittle needs {2 * FEWEST + 1} observations; got {n}.")
    details = [("Model:", _MODELS[model])]

    if period:
        band = seasonal.all_bands(seasonal.seasonal_table(z, period), n)
        names, design = seasonal.seasonal_design(band.frequencies, period, estimate_d)
        fit = fit_power_law(series, *band, design, names)
        fit = fit._replace(scatter=fit.scatter._replace(poles=seasonal.seasonal_poles(period)))
        details.append(("Period:", str(period)))
    elif model == "fgn":
        fit, design = _fit_fgn(series, fourier_frequencies(n, m), series.periodogram(m))
    else:
        frequencies = fourier_frequencies(n, m)
        design = memory_regressor(frequencies)[:, None]
        fit = fit_power_law(series, frequencies, series.periodogram(m), design, ["d"])

    result = MemoryEstimate(
        method="Whittle",
        name=series.name,
        nobs=n,
        bandwidth=len(design),
        _params=fit.params,
        _cov=independent_covariance(design),
        _details=tuple(details),
        _scatter=fit.scatter,
    )
    again = partial(whittle, period=period, model=model, estimate_d=estimate_d)
    limits = _FGN_LIMITS if model == "fgn" else PLAIN
    return conclude(result, series, None, again, fit.notes, fit.symptoms, limits)


def _fit_fgn(series: Series, frequencies: Array, ordinates: Array) -> tuple[PowerLaw, Array]:
    """Return the fit, and the derivative of its log spectrum in d as a column."""
    notes = check_intact(series, frequencies, ordinates)

    def log_shape(d: float) -> Array:
        log_density = np.log(fgn_density(d + 0.5, frequencies))
        return log_density - log_density.mean()

    found = optimize.minimize_scalar(
        lambda d: np.log(ordinates @ np.exp(-log_shape(d))),
        bounds=_FGN_BOUNDS,
        options={"xatol": 1e-6},
    )
    d, step = float(found.x), 1e-5
    above, below = log_shape(d + step), log_shape(d - step)
    scatter = whittle_scatter(series, frequencies, ordinates, (above + below) / 2)
    fit = PowerLaw({"d": d}, scatter, notes, boundary_notes({"d": d}, _FGN_BOUNDS))
    return fit, (above - below)[:, None] / (2 * step)
