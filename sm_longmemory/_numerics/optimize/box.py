"""Quasi-Newton maximization inside a box.

scipy's bounded optimizers can neither start from a known curvature nor step back from a point
with no likelihood. The first cuts an exact fit to a handful of evaluations; the second is how
lag lists and fixed coefficients stay stationary.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy.linalg import lapack

from sm_longmemory._numerics.arrays import Array

__all__ = [
    "FIRST_RADIUS",
    "Ascent",
    "Differentiable",
    "Stop",
    "bfgs_update",
    "maximize_in_box",
    "measure_curvature",
    "positive_definite",
]

# Returns the value and the gradient; -inf, with any gradient, marks an infeasible point.
Differentiable = Callable[[Array], tuple[Any, Array]]
# Told x, the value, and twice the gain that a Newton step predicts; True gives the ascent up.
Stop = Callable[[Array, float, float], bool]

# The longest first step: a fifth of the range of a partial autocorrelation.
FIRST_RADIUS = 0.4
_BACKTRACKS = 25
# A stall with less than this still to gain is rounding error, not a failure.
_NEGLIGIBLE = 1e-5


class Ascent(NamedTuple):
    """Where a maximization ended."""

    x: Array
    value: float
    converged: bool
    iterations: int


def positive_definite(matrix: Array) -> Array:
    """Return the symmetric part with its eigenvalues made positive; leading axes hold several."""
    values, vectors = np.linalg.eigh((matrix + matrix.swapaxes(-1, -2)) / 2)
    values = np.abs(values)
    values = np.maximum(values, 1e-9 * values.max(axis=-1, keepdims=True, initial=0) + 1e-9)
    return (vectors * values[..., None, :]) @ vectors.swapaxes(-1, -2)


def measure_curvature(objective: Differentiable, x: Array, gradient: Array, upper: Array) -> Array:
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
    return positive_definite(columns)


def _solve(curvature: Array, gradient: Array) -> Array:
    _, step, failed = lapack.dposv(curvature, gradient)
    return np.linalg.solve(positive_definite(curvature), gradient) if failed else step


def _newton_step(curvature: Array, gradient: Array, low: Array, high: Array) -> Array:
    """Return the Newton step, holding still each coordinate that its bound blocks."""
    if not (low.any() or high.any()):
        return _solve(curvature, gradient)
    held = (low & (gradient <= 0)) | (high & (gradient >= 0))
    while True:
        step, free = np.zeros(len(gradient)), ~held
        if free.any():
            step[free] = _solve(curvature[free][:, free], gradient[free])
        blocked = (low & (step < 0)) | (high & (step > 0))
        if not blocked.any():
            return step
        held |= blocked


def bfgs_update(curvature: Array, move: Array, change: Array) -> Array:
    """Apply the BFGS update, with Powell's damping where the surface is not concave.

    Leading axes hold separate problems.
    """
    image = (curvature @ move[..., None])[..., 0]
    expected, seen = (move * image).sum(-1, keepdims=True), (move * change).sum(-1, keepdims=True)
    weight = 0.9 * expected / np.maximum(expected - seen, 0.9 * expected)
    change, seen = weight * change + (1 - weight) * image, np.maximum(seen, 0.1 * expected)
    update = change[..., None] * (change / seen)[..., None, :]
    update -= image[..., None] * (image / expected)[..., None, :]
    return np.where((expected > 0)[..., None], curvature + update, curvature)


def _line_search(
    objective: Differentiable,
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


@np.errstate(all="ignore")
def maximize_in_box(
    objective: Differentiable,
    start: Array,
    lower: Array,
    upper: Array,
    *,
    curvature: Array | None = None,
    maxiter: int = 200,
    tolerance: float = 1e-10,
    stop: Stop | None = None,
) -> Ascent:
    """Maximize a log-likelihood whose coordinates are of order one.

    It has converged when twice the gain that a Newton step predicts is below ``tolerance``.
    ``curvature``, a positive definite guess at the negative Hessian, saves measuring one.
    """
    x = np.clip(start, lower, upper)
    value, gradient = objective(x)
    if len(x) == 0 or not np.isfinite(value):
        return Ascent(x, value, bool(np.isfinite(value)), 0)
    measured = curvature is None
    if curvature is None:
        curvature = measure_curvature(objective, x, gradient, upper)
    radius, iteration = FIRST_RADIUS, 0
    while True:
        step = _newton_step(curvature, gradient, x <= lower, x >= upper)
        gain = float(step @ gradient)
        if gain < tolerance or iteration >= maxiter or (stop and stop(x, value, gain)):
            return Ascent(x, value, gain < tolerance, iteration)
        length = np.abs(step).max()
        if length > radius:
            step, radius = step * (radius / length), radius * 1.5
        found = _line_search(objective, x, value, gradient, step, (lower, upper))
        if found is None:
            if measured:
                return Ascent(x, value, gain < _NEGLIGIBLE, iteration)
            curvature, measured = measure_curvature(objective, x, gradient, upper), True
            continue
        curvature = bfgs_update(curvature, found[0] - x, gradient - found[2])
        (x, value, gradient), measured, iteration = found, False, iteration + 1
