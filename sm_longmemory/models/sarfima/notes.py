"""What a SARFIMA fit says about its integer differences."""

import re
from collections.abc import Callable, Collection, Iterable
from typing import Any

import numpy as np
from statsmodels.tools.sm_exceptions import EstimationWarning

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.polynomials import spectral_radius
from sm_longmemory._report.notes import Note
from sm_longmemory.models.sarfima.specification import Specification

__all__ = [
    "advised_differences",
    "bound_notes",
    "boundary_remedy",
    "crowding_notes",
    "rounding_notes",
    "short_season_notes",
    "unit_root_notes",
]

# A spectrum that falls like that of this memory, over the lowest frequencies that the sample
# resolves, belongs to a series that a unit-root test would not tell from a random walk.
_UNIT_ROOT_MEMORY = 0.65
_NEAR_ONE = 0.97
# An AR polynomial this small at frequency 0 or π has two roots at the unit circle there.
_DOUBLE_ROOT = 1e-6


def _differenced(spec: Specification, name: str, change: int | None) -> str:
    """Return the option with so many more differences, or with their number left open."""
    argument, order = (
        ("order", spec.order) if name == "d" else ("seasonal_order", spec.seasonal_order)
    )
    count = None if change is None else (spec.k if name == "d" else spec.K) + change
    return f"{argument}={(order[0], count, *order[2:])}"


def advised_differences(
    warnings: Iterable[str], order: Any, seasonal_order: Any
) -> tuple[int, int]:
    """Return by how much a fit's warnings would change its k and its K."""
    changes = [0, 0]
    for text in warnings:
        for axis, (argument, whole) in enumerate(
            [("order", order), ("seasonal_order", seasonal_order)]
        ):
            if not re.search(rf"\b{argument}\b[=.]", text):
                continue
            if "looks non-stationary" in text or "one more whole difference" in text:
                changes[axis] = 1
            elif whole[1] and ("overdifferenced" in text or "one difference too many" in text):
                changes[axis] = changes[axis] or -1
    return changes[0], changes[1]


def boundary_remedy(spec: Specification, name: str, params: Array) -> str:
    """Return the advice for an estimate of d or D on the boundary of its range."""
    theta, i = spec.stationary(params), spec.memory.index(name)
    if theta[i] < -0.49 and name in spec.open:
        return "An AR root near 1 may have taken over the memory: use method='bayes'."
    if theta[i] < -0.49 and spec.differences[i]:
        return f"The series is overdifferenced: use {_differenced(spec, name, -1)}."
    if theta[i] < -0.49:
        return (
            f"If the series is a difference, fit its levels with {_differenced(spec, name, 1)}, "
            f"where {name} may lie anywhere from 0 to 1.5. If an AR root near 1 has taken over "
            "the memory instead, lower the AR order or use method='bayes'."
        )
    # Where d + D meets its bound, the larger of the two is the one that needs a difference.
    larger = spec.memory[int(np.argmax(theta[: len(spec.memory)]))]
    return (
        f"The series looks non-stationary: take a whole difference, "
        f"{_differenced(spec, larger, 1)}, which raises the bound by 1."
    )


def short_season_notes(spec: Specification, n: int, held: Collection[str]) -> list[Note]:
    """Warn of seasonal terms that look back further than the ``n`` differences reach."""
    lags = {"D": spec.period} if spec.period > 1 else {}
    for block in spec.polynomials.values():
        lags |= {
            name: lag * block.period for name, lag in zip(block.names, block.lags, strict=True)
        }
    if not (unseen := [name for name, lag in lags.items() if lag >= n and name not in held]):
        return []
    text = (
        f"The {n} observations left after any differences are too few to show "
        f"{', '.join(unseen)}, whose estimates mean little. Hold them with fit_constrained."
    )
    return [Note(text, EstimationWarning)]


def unit_root_notes(
    spec: Specification, params: Array, n: int, held: Collection[str]
) -> list[Note]:
    """Point out an AR root that stands in for a difference."""
    if "d" in held and not set(spec.polynomials["ar"].names) - set(held):
        return []
    theta, remedy = spec.stationary(params), _differenced(spec, "d", 1)
    logs = spec.log_spectrum(2 * np.pi / n * np.array([1, 8]))(theta)[0]
    root = spectral_radius(spec.arfima(params).ar)
    if root > _NEAR_ONE and (logs[0] - logs[1]) / (2 * np.log(8)) > _UNIT_ROOT_MEMORY:
        text = (
            f"With an AR root of {root:.3f} the series looks non-stationary, and the standard "
            f"errors may not hold. Consider a whole difference, {remedy}."
        )
        return [Note(text, EstimationWarning)]
    return []


def rounding_notes(
    spec: Specification, params: Array, loglike: Callable[[Array], float]
) -> list[Note]:
    """Warn where a double AR root magnifies rounding error until it shows in the likelihood."""
    if np.abs(np.polyval(spec.arfima(params).full_ar, [1, -1])).min() > _DOUBLE_ROOT:
        return []
    values = [loglike(params * (1 - step * 1e-13)) for step in range(6)]
    if (spread := max(values) - min(values)) < 1e-3:
        return []
    size = f"by about {spread:.1g}" if np.isfinite(spread) else "without bound"
    text = (
        f"Two AR roots lie at the unit circle, where rounding error moves the log-likelihood "
        f"{size}. Do not compare it with others: drop an AR term, or use method='bayes'."
    )
    return [Note(text, EstimationWarning)]


def bound_notes(spec: Specification, params: Array, bse: Array) -> list[Note]:
    """Point out memory near its bound."""
    remedy = _differenced(spec, "d", 1)
    if spec.slack(params) < bse[spec.filter_slice][0]:
        text = (
            "The memory is within one standard error of the bound of stationarity, which this "
            f"model cannot pass. Compare a fit with a whole difference, {remedy}."
        )
        return [Note(text)]
    return []


def crowding_notes(spec: Specification, draws: Array, held: Collection[str]) -> list[Note]:
    """Point out a posterior that is about as dense at its bound as anywhere."""
    memory, notes = draws[:, spec.filter_slice][:, : len(spec.memory)] - spec.differences, []
    for name, values in zip(spec.memory, [memory.sum(axis=1), memory[:, -1]], strict=False):
        width = np.ptp(np.quantile(values, [0.25, 0.75])) / 3
        if name in held or np.mean(values > 0.5 - width) < 0.05:
            continue
        other = _differenced(spec, name, 1 if spec.differences[spec.memory.index(name)] else None)
        text = (
            f"The posterior of {name} reaches the bound of stationarity, which cuts it off. Let it "
            f"pass with {other}."
        )
        notes.append(Note(text))
    return notes
