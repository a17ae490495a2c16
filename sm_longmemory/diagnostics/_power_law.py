"""Whittle's fit of a spectrum whose logarithm is linear in the memory parameters."""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from sm_longmemory._data.alerts import Note
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.diagnostics._checks import boundary_notes, check_ordinates, range_notes
from sm_longmemory.diagnostics._results import Scatter

__all__ = ["BOUNDS", "PowerLaw", "fit_power_law", "minimize_power_law", "whittle_scatter"]

# Where the Whittle estimators look for d and D.
BOUNDS = (-1.0, 2.2)


class PowerLaw(NamedTuple):
    """The estimates, the points with their fit, and the notes for the summary."""

    params: dict[str, float]
    scatter: Scatter
    notes: list[Note]


def fit_power_law(
    frequencies: Array,
    ordinates: Array,
    design: Array,
    names: list[str],
    highest: float | None = 0.75,
) -> PowerLaw:
    """Fit log f = constant + design·θ; add a note if the memory is not below ``highest``."""
    notes = check_ordinates(ordinates, frequencies)
    theta = minimize_power_law(ordinates, design)
    params = dict(zip(names, theta, strict=True))
    notes += boundary_notes(params, BOUNDS) or (range_notes(params, highest) if highest else [])
    return PowerLaw(params, whittle_scatter(frequencies, ordinates, design.dot(theta)), notes)


def whittle_scatter(frequencies: Array, ordinates: Array, log_shape: Array) -> Scatter:
    """Return the periodogram with the spectrum of this shape at its best level."""
    level = np.log(ordinates @ np.exp(-log_shape) / len(ordinates))
    with np.errstate(divide="ignore"):
        return Scatter(frequencies, np.log(ordinates), level + log_shape)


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
