"""Whittle's fit of a spectrum whose logarithm is linear in the memory parameters."""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.periodogram import fourier_frequencies, periodogram
from sm_longmemory._report.notes import Note
from sm_longmemory.diagnostics._checks import boundary_notes, check_ordinates, range_notes
from sm_longmemory.diagnostics._estimators.regression import independent_covariance
from sm_longmemory.diagnostics._results import Scatter
from sm_longmemory.diagnostics._series import Series

__all__ = [
    "BOUNDS",
    "PowerLaw",
    "check_intact",
    "distance_design",
    "fit_power_law",
    "minimize_power_law",
    "pilot",
    "whittle_scatter",
]

# Where the Whittle estimators look for d and D.
BOUNDS = (-1.0, 2.2)


class PowerLaw(NamedTuple):
    """The estimates, the points with their fit, and the notes on the ordinates and on the range."""

    params: dict[str, float]
    scatter: Scatter
    notes: list[Note]
    symptoms: list[Note]


def distance_design(distances: Array) -> Array:
    """Return the regressor of d at these distances from a pole, as a column."""
    return -2 * np.log(np.abs(distances))[:, None]


def fit_power_law(
    series: Series,
    frequencies: Array,
    ordinates: Array,
    design: Array,
    names: list[str],
    highest: float | None = 0.75,
) -> PowerLaw:
    """Fit log f = constant + design·θ; add a note if the memory is not below ``highest``."""
    notes = check_intact(series, frequencies, ordinates)
    theta = minimize_power_law(ordinates, design)
    params = dict(zip(names, theta, strict=True))
    symptoms = boundary_notes(params, BOUNDS) or (range_notes(params, highest) if highest else [])
    scatter = whittle_scatter(series, frequencies, ordinates, design.dot(theta))
    return PowerLaw(params, scatter, notes, symptoms)


def pilot(x: Array, m: int) -> tuple[float, float]:
    """Return local Whittle's d and its standard error, with no check, for a choice to rest on."""
    design = distance_design(fourier_frequencies(len(x), m))
    (d,) = minimize_power_law(periodogram(x, m) + 1e-100, design)
    return d, independent_covariance(design).item() ** 0.5


def check_intact(series: Series, frequencies: Array, ordinates: Array) -> list[Note]:
    """Return a note on zeros in the periodogram, but for those of the Fourier terms."""
    intact = series.intact(frequencies)
    return check_ordinates(ordinates[intact], frequencies[intact])


def whittle_scatter(
    series: Series, frequencies: Array, ordinates: Array, log_shape: Array
) -> Scatter:
    """Return the periodogram with the spectrum of this shape at its best level."""
    level = np.log(ordinates @ np.exp(-log_shape) / len(ordinates))
    shown = series.intact(frequencies)
    with np.errstate(divide="ignore"):
        return Scatter(frequencies[shown], np.log(ordinates[shown]), level + log_shape[shown])


def minimize_power_law(ordinates: Array, design: Array) -> list[float]:
    """Minimise log Σ I·exp(-xθ) for centred x, within the bounds. It is convex in θ."""
    centred = design - design.sum(axis=0) / len(design)
    if design.shape[1] == 1:
        return [_newton(ordinates, centred[:, 0])]

    def objective(theta: Array) -> tuple[float, Array]:
        terms = ordinates * np.exp(-(centred @ theta))
        return np.log(terms.sum()), -(terms @ centred) / terms.sum()

    start, tight = np.zeros(design.shape[1]), {"ftol": 0, "gtol": 1e-9}
    bounds = [BOUNDS] * len(start)
    return optimize.minimize(objective, start, jac=True, bounds=bounds, options=tight).x.tolist()


def _newton(ordinates: Array, centred: Array) -> float:
    """Find the zero of the slope in one parameter; bisect when a step leaves its bracket."""
    moments = np.array([ordinates, ordinates * centred, ordinates * centred * centred])
    (low, high), theta = BOUNDS, 0.0
    while high - low > 1e-12:
        total, first, second = (moments @ np.exp(-theta * centred)).tolist()
        descent = first / total
        step = descent / max(second / total - descent**2, 1e-12)
        low, high = (theta, high) if step > 0 else (low, theta)
        if abs(step) < 1e-6:
            return min(max(theta + step, low), high)
        theta = theta + step if low < theta + step < high else (low + high) / 2
    return theta
