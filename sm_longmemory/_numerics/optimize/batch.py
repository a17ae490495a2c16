"""Many ascents in a box at once, so that a hundred cost little more Python than one."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.spatial import distance

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.optimize.box import (
    FIRST_RADIUS,
    Differentiable,
    bfgs_update,
    positive_definite,
)

__all__ = ["Ascents", "Going", "behind_others", "maximize_batch", "measure_curvatures"]

# Told the step's number, the rows that still move, all points and values, and those rows' predicted
# gains, it marks the rows that are to go on.
Going = Callable[[int, Array, Array, Array, Array], Array]
# Fewer pairs of points than this are compared at once, and more model by model.
_FEW_PAIRS = 10_000


class Ascents(NamedTuple):
    """Where each ascent ended, twice the gain that a Newton step still predicts, and its steps."""

    x: Array
    values: Array
    gains: Array
    iterations: Array


def measure_curvatures(objective: Differentiable, x: Array, upper: Array) -> Array:
    """Return the negative Hessian at each row of ``x``, made positive definite, in one call."""
    size, steps = x.shape[1], np.where(x + 1e-6 > upper, -1e-6, 1e-6)
    points = np.concatenate([x[:, None], x[:, None] + steps[..., None] * np.eye(size)], axis=1)
    values, gradients = objective(points.reshape(-1, size))
    gradients = np.where(np.isfinite(values)[:, None], gradients, np.nan).reshape(points.shape)
    columns = (gradients[:, :1] - gradients[:, 1:]) / steps[..., None]
    return positive_definite(np.where(np.isfinite(columns), columns, np.eye(size)))


def behind_others(rows: Array, x: Array, values: Array, models: Array, within: float) -> Array:
    """Mark the rows that lie ``within`` a distance of a higher point of the same model."""
    if len(rows) * len(x) < _FEW_PAIRS:
        near = distance.cdist(x[rows], x, "chebyshev") < within
        return (near & (values > values[rows, None]) & (models == models[rows, None])).any(axis=1)
    behind = np.zeros(len(rows), dtype=bool)
    for model in np.unique(own := models[rows]):
        ours, others = rows[own == model], (models == model).nonzero()[0]
        near = distance.cdist(x[ours], x[others], "chebyshev") < within
        behind[own == model] = (near & (values[others] > values[ours, None])).any(axis=1)
    return behind


def _steps(curvatures: Array, slopes: Array, free: Array, damping: Array) -> Array:
    system = curvatures * (free[:, None] & free[..., None])
    system.reshape(len(free), -1)[:, :: free.shape[1] + 1] += damping[:, None]
    try:
        return np.linalg.solve(system, slopes[..., None])[..., 0]
    except np.linalg.LinAlgError:
        # Beside a unit root the curvature can be so large that the damping is lost in rounding.
        return np.linalg.solve(positive_definite(np.nan_to_num(system)), slopes[..., None])[..., 0]


@np.errstate(all="ignore")
def maximize_batch(
    objective: Differentiable,
    starts: Array,
    box: tuple[Array, Array],
    curvatures: Array,
    going: Going,
    maxiter: int,
) -> Ascents:
    """Move rows of starting points together towards local maxima.

    ``objective`` takes rows of points, and the bounds have a row for each: equal ones hold a
    coordinate. There is no line search: each row's step is damped to a radius that grows with
    success.
    """
    x, iterations = starts.copy(), np.zeros(len(starts), dtype=int)
    first, curvatures = curvatures, curvatures.copy()
    values, gradients = objective(x)
    radii, rows = np.full(len(x), 10 * FIRST_RADIUS), np.isfinite(values).nonzero()[0]

    def free_slopes(rows: Array) -> tuple[Array, Array]:
        at, slope = x[rows], gradients[rows]
        free = ((at > box[0][rows]) | (slope > 0)) & ((at < box[1][rows]) | (slope < 0))
        free &= box[0][rows] < box[1][rows]
        return free, slope * free

    def newton(rows: Array, free: Array, slope: Array, damping: Array) -> tuple[Array, Array]:
        step = _steps(curvatures[rows], slope, free, damping)
        if (lost := (gains := (step * slope).sum(axis=1)) < 0).any():
            # Rounding has made the curvature indefinite, and a loss would pass for convergence.
            curvatures[rows[lost]] = first[rows[lost]]
            step = _steps(curvatures[rows], slope, free, damping)
            gains = np.abs((step * slope).sum(axis=1))
        return step, gains

    for iteration in range(maxiter if len(rows) and x.size else 0):
        free, slope = free_slopes(rows)
        damping = np.sqrt((slope * slope).sum(axis=1)) / radii[rows] + 1e-6
        step, gains = newton(rows, free, slope, damping)
        moving = going(iteration, rows, x, values, gains)
        if not moving.any():
            break
        rows, step = rows[moving], step[moving]
        at, before = x[rows], values[rows]
        step *= np.minimum(FIRST_RADIUS / np.abs(step).max(axis=1, keepdims=True), 1)
        trial = np.minimum(np.maximum(at + step, box[0][rows]), box[1][rows])
        value, gradient = objective(trial)
        # A step far past the maximum says little about the curvature near it. Once the gain drowns
        # in rounding, a step that does no harm counts as a success.
        learnt, better = value > before - 1, value > before - 1e-13 * np.abs(before)
        change = (gradients[rows] - gradient) * (box[0][rows] < box[1][rows])
        curvatures[rows[learnt]] = bfgs_update(
            curvatures[rows[learnt]], (trial - at)[learnt], change[learnt]
        )
        radii[rows] = np.where(better, 4 * radii[rows], np.sqrt((step * step).sum(axis=1)) / 2)
        won, iterations[rows] = rows[better], iteration + 1
        x[won], values[won], gradients[won] = trial[better], value[better], gradient[better]
    gains, rows = np.zeros(len(x)), np.isfinite(values).nonzero()[0]
    if len(rows) and x.size:
        gains[rows] = newton(rows, *free_slopes(rows), np.full(len(rows), 1e-6))[1]
    return Ascents(x, values, gains, iterations)
