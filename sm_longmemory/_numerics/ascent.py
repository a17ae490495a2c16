"""A quasi-Newton ascent inside a box.

scipy's bounded optimisers can neither start from a known curvature nor step back from a point
with no likelihood. The first cuts an exact fit to a handful of evaluations; the second is how
lag lists and fixed coefficients stay stationary.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from sm_longmemory._numerics.arrays import Array

__all__ = ["Objective", "Summit", "ascend", "measure_curvature"]

# Returns the value and the gradient; -inf, with any gradient, marks an infeasible point.
Objective = Callable[[Array], tuple[float, Array]]

_FIRST_REACH = 0.4
_BACKTRACKS = 25
# A stall with less than this still to gain is rounding error, not a failure.
_NEGLIGIBLE = 1e-5


@dataclass(frozen=True)
class Summit:
    """Where an ascent ended, and the negative Hessian that it had learnt by then."""

    x: Array
    value: float
    curvature: Array
    converged: bool
    iterations: int


def _positive_definite(matrix: Array) -> Array:
    values, vectors = np.linalg.eigh((matrix + matrix.T) / 2)
    values = np.maximum(np.abs(values), 1e-9 * np.abs(values).max(initial=0) + 1e-9)
    return (vectors * values) @ vectors.T


def measure_curvature(objective: Objective, x: Array, gradient: Array, upper: Array) -> Array:
    """Return the negative Hessian by differences of the gradient, made positive definite."""
    columns = np.eye(len(x))
    for i in range(len(x)):
        for step in (1e-6, -1e-6):
            point = x.copy()
            point[i] += step
            if point[i] <= upper[i]:
                value, shifted = objective(point)
                if np.isfinite(value):
                    columns[i] = (gradient - shifted) / step
                    break
    return _positive_definite(columns)


def _solve(curvature: Array, gradient: Array) -> Array:
    _, step, failed = lapack.dposv(curvature, gradient)
    return np.linalg.solve(_positive_definite(curvature), gradient) if failed else step


def _newton_step(curvature: Array, gradient: Array, low: Array, high: Array) -> Array:
    """Return the Newton step, holding still each coordinate that presses on its bound."""
    if not (low.any() or high.any()):
        return _solve(curvature, gradient)
    held = (low & (gradient <= 0)) | (high & (gradient >= 0))
    while True:
        step, free = np.zeros(len(gradient)), ~held
        if free.any():
            step[free] = _solve(curvature[free][:, free], gradient[free])
        pressing = (low & (step < 0)) | (high & (step > 0))
        if not pressing.any():
            return step
        held |= pressing


def bfgs_update(curvature: Array, move: Array, change: Array) -> Array:
    """Apply the BFGS update, with Powell's damping where the surface is not concave."""
    image = curvature @ move
    expected, seen = move @ image, move @ change
    if expected <= 0:
        return curvature
    if seen < 0.1 * expected:
        weight = 0.9 * expected / (expected - seen)
        change, seen = weight * change + (1 - weight) * image, 0.1 * expected
    return curvature + change[:, None] * (change / seen) - image[:, None] * (image / expected)


def _line_search(
    objective: Objective,
    x: Array,
    value: float,
    gradient: Array,
    step: Array,
    box: tuple[Array, Array],
) -> tuple[Array, float, Array] | None:
    noise = 1e-13 * abs(value) + 1e-11
    for _ in range(_BACKTRACKS):
        point = np.minimum(np.maximum(x + step, box[0]), box[1])
        slope = gradient @ (point - x)
        shrink = 0.3
        if slope > 0:
            new_value, new_gradient = objective(point)
            gain = new_value - value
            if np.isfinite(gain):
                # Once the gain drowns in rounding, a flatter gradient still shows progress.
                if gain >= 1e-4 * slope or (
                    gain >= -noise and abs(new_gradient @ (point - x)) <= 0.5 * slope
                ):
                    return point, new_value, new_gradient
                shrink = min(max(0.5 * slope / (slope - gain), 0.1), 0.5)
                step = point - x
        step = step * shrink
        if np.abs(step).max() < 1e-13:
            break
    return None


def ascend(
    objective: Objective,
    start: Array,
    lower: Array,
    upper: Array,
    *,
    curvature: Array | None = None,
    maxiter: int = 200,
    tolerance: float = 1e-10,
    to_beat: float = -np.inf,
    abandon: Callable[[Array, float], bool] | None = None,
) -> Summit:
    """Climb a log-likelihood whose coordinates are of order one to a local maximum.

    It has converged when twice the gain that a Newton step promises is below ``tolerance``. A
    maximum that stays below ``to_beat`` is only a rival, and is located less finely.
    ``abandon(x, value)`` may end a climb early, as not converged.
    """
    x = np.clip(start, lower, upper)
    value, gradient = objective(x)
    if len(x) == 0 or not np.isfinite(value):
        return Summit(x, value, np.eye(len(x)), bool(np.isfinite(value)), 0)
    measured = curvature is None
    if curvature is None:
        curvature = measure_curvature(objective, x, gradient, upper)
    reach, iteration = _FIRST_REACH, 0
    while True:
        step = _newton_step(curvature, gradient, x <= lower, x >= upper)
        promise = step @ gradient
        arrived = bool(promise < (_NEGLIGIBLE if value < to_beat - 0.01 else tolerance))
        if arrived or iteration >= maxiter or (abandon and abandon(x, value)):
            return Summit(x, value, curvature, arrived, iteration)
        length = np.abs(step).max()
        if length > reach:
            step, reach = step * (reach / length), reach * 1.5
        found = _line_search(objective, x, value, gradient, step, (lower, upper))
        if found is None:
            if measured:
                return Summit(x, value, curvature, bool(promise < _NEGLIGIBLE), iteration)
            curvature, measured = measure_curvature(objective, x, gradient, upper), True
            continue
        curvature = bfgs_update(curvature, found[0] - x, gradient - found[2])
        (x, value, gradient), measured, iteration = found, False, iteration + 1
