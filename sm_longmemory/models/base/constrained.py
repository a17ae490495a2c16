"""A climb to a local maximum under nonlinear inequality constraints.

This is sequential quadratic programming with every iterate pulled back into the region, so that
the criterion alone judges a step. scipy's SLSQP cannot start from a known curvature, and carries
all of thousands of constraints through every step.
"""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
from scipy import optimize
from scipy.linalg import lapack

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.ascent import bfgs_update
from sm_longmemory.models.base.parameters import Space
from sm_longmemory.models.base.search import Mode

__all__ = ["Problem", "climb_within"]

# Twice the gain that a step must promise, and the promise below which a stall is only rounding.
_TOLERANCE, _NEGLIGIBLE = 1e-9, 1e-4
# How far below zero a slack may lie.
_ROUNDING = 1e-14
# How near a wall of the box is put on it.
_SNAP = 1e-11
_FIRST_REACH = 0.3
# The curvature is taken afresh after a gain this large, and after this many updates.
_FAR, _STALE = 5.0, 30
_BACKTRACKS, _CORRECTIONS, _ROUNDS = 20, 12, 4


class Problem(Protocol):
    """A criterion and its constraints, as functions of all the parameters."""

    def evaluate(self, params: Array) -> tuple[float, Array]:
        """Return the value and the gradient; -inf where there is none."""

    def curvature(self, params: Array) -> Array:
        """Return a positive semidefinite guess at the negative Hessian."""

    def slack(self, params: Array) -> Array:
        """Return the numbers that must not be negative. Their count may vary, not their order."""

    def normals(self, params: Array, rows: Array) -> Array:
        """Return the slacks with the given positions, then their gradients, side by side."""


class _Point(NamedTuple):
    x: Array
    params: Array
    jacobian: Array


class _Step(NamedTuple):
    """A move, the constraints that hold it back, and their multipliers."""

    move: Array
    rows: Array
    multipliers: Array


def _inverse_root(curvature: Array) -> Array:
    """Return R with RR' the inverse of the curvature, whose flat directions get a floor."""
    units = np.sqrt(np.maximum(curvature.diagonal(), 1e-6))
    scaled = curvature / units / units[:, None]
    scaled.flat[:: len(units) + 1] = 1 + 1e-11
    factor, failed = lapack.dpotrf(scaled)
    return np.diag(1 / units) if failed else lapack.dtrtri(factor)[0] / units[:, None]


def _shortest(normals: Array, needs: Array) -> tuple[Array, Array] | None:
    """Return the shortest u with normals·u ≥ needs, and the multipliers (Lawson and Hanson)."""
    lengths = np.sqrt(np.einsum("ij,ij->i", normals, normals))
    lengths[lengths < 1e-150] = np.inf
    needs = needs / lengths
    unit = needs.max(initial=0)
    if unit <= 0:
        return np.zeros(normals.shape[1]), np.zeros(len(needs))
    matrix = np.vstack([normals.T / lengths, np.maximum(needs / unit, -1e12)])
    target = np.zeros(len(matrix))
    target[-1] = 1
    try:
        shares = optimize.nnls(matrix, target, maxiter=50 + 5 * len(needs))[0]
    except (RuntimeError, ValueError, np.linalg.LinAlgError):
        return None
    miss = matrix @ shares - target
    if not miss[-1] < -1e-13:
        return None
    return miss[:-1] * (-unit / miss[-1]), shares * (-unit / miss[-1]) / lengths


class _Region:
    """A problem in the coordinates of a box."""

    def __init__(self, problem: Problem, space: Space) -> None:
        self.problem, self.space = problem, space
        identity = np.eye(len(space.lower))
        self._walls = np.vstack([identity, -identity])

    def point(self, x: Array) -> _Point:
        space = self.space
        x = np.where(x < space.lower + _SNAP, space.lower, x)
        x = np.where(x > space.upper - _SNAP, space.upper, x)
        return _Point(x, *space.params(x))

    def evaluate(self, point: _Point) -> tuple[float, Array]:
        value, gradient = self.problem.evaluate(point.params)
        gradient = gradient[self.space.free] @ point.jacobian
        return value if np.isfinite(value + gradient.sum()) else -np.inf, gradient

    def curvature(self, point: _Point) -> Array:
        free = self.space.free
        matrix = point.jacobian.T @ self.problem.curvature(point.params)[free][:, free]
        matrix = matrix @ point.jacobian
        return matrix if np.isfinite(matrix).all() else np.eye(len(matrix))

    def broken(self, point: _Point) -> Array:
        """Return the positions of the violated constraints; of a long run, a selection."""
        slack = self.problem.slack(point.params)
        rows = np.flatnonzero(slack < -_ROUNDING)
        if len(rows) <= 400:
            return rows
        return np.unique(np.r_[rows[:100], rows[:: len(rows) // 200], rows[-1], slack.argmin()])

    def linear(self, point: _Point, rows: Array) -> tuple[Array, Array]:
        """Return chosen slacks and their gradients."""
        if not len(rows):
            return np.zeros(0), self._walls[:0]
        table = self.problem.normals(point.params, rows)
        return table[:, 0], table[:, 1:][:, self.space.free] @ point.jacobian

    def nearest(
        self, point: _Point, aim: Array, root: Array, rows: Array, reach: float
    ) -> _Step | None:
        """Return the move nearest to ``aim`` within the box, the reach and linearised ``rows``."""
        room = np.concatenate([point.x - self.space.lower, self.space.upper - point.x])
        slack, normals = self.linear(point, rows)
        normals = np.concatenate([normals, self._walls])
        needs = -np.concatenate([slack, np.minimum(room, reach)]) - normals @ aim
        if needs.max() <= 0:
            return _Step(aim, rows[:0], slack[:0])
        found = _shortest(normals @ root, needs)
        if found is None:
            return None
        multipliers = found[1][: len(rows)]
        return _Step(aim + root @ found[0], rows[multipliers > 0], multipliers[multipliers > 0])

    def step(
        self, point: _Point, gradient: Array, root: Array, rows: Array, reach: float
    ) -> _Step | None:
        """Return the Newton step under the constraints that it would really break.

        The tangent of a distant constraint, such as βʲ ≥ 0, would only shorten the step.
        """
        aim, step = root @ (gradient @ root), None
        for _ in range(_ROUNDS):
            better = self.nearest(point, aim, root, rows, reach)
            if better is None:
                break
            step, broken = better, self.broken(self.point(point.x + better.move))
            if not len(broken) or len(more := np.union1d(rows, broken)) == len(rows):
                break
            rows = more
        return step

    def restore(self, x: Array, root: Array, tries: int = _CORRECTIONS) -> _Point | None:
        """Return a point of the region near ``x``."""
        point, rows = self.point(x), np.zeros(0, dtype=int)
        for _ in range(tries):
            if not self.space.feasible(point.params):
                return None
            broken = self.broken(point)
            if not len(broken):
                return point
            step = self.nearest(point, np.zeros(len(x)), root, np.union1d(rows, broken), np.inf)
            if step is None:
                return None
            point, rows = self.point(point.x + step.move), step.rows
        return None

    def search(
        self, point: _Point, value: float, slope: float, move: Array, root: Array
    ) -> tuple[_Point, float, Array, float] | None:
        """Return a higher point along ``move``, its value and gradient, and the share moved."""
        share, noise = 1.0, 1e-13 * abs(value) + 1e-11
        for _ in range(_BACKTRACKS):
            trial, shrink = self.restore(point.x + share * move, root), 0.3
            if trial is not None:
                height, gradient = self.evaluate(trial)
                gain, promise = height - value, share * slope
                if gain >= 1e-4 * promise or (gain >= -noise and slope < noise):
                    return trial, height, gradient, share
                if np.isfinite(gain):
                    shrink = min(max(0.5 * promise / (promise - gain), 0.1), 0.5)
            share *= shrink
            if share * slope < 1e-3 * _TOLERANCE:
                break
        return None


def climb_within(
    problem: Problem,
    space: Space,
    start: Array,
    maxiter: int,
    *,
    abandon: Callable[[Array, float], bool] | None = None,
) -> Mode:
    """Climb from the parameters ``start``, which are first moved into the region.

    The value is -inf if that fails. ``abandon(params, value)`` is told where the next step leads
    and the present value, and may end the climb as not converged.
    """
    region = _Region(problem, space)
    # Trial points may overflow; they count as infeasible.
    with np.errstate(all="ignore"):
        x = space.coordinates(start)
        if not len(x):
            point = region.point(x)
            value = -np.inf if len(region.broken(point)) else problem.evaluate(point.params)[0]
            return Mode(point.params, value)
        inside = region.restore(x, np.eye(len(x)), 10 * _CORRECTIONS)
        if inside is None:
            return Mode(start, -np.inf, False)
        point, value, converged, iterations = _ascend(region, inside, maxiter, abandon)
    return Mode(point.params, value, converged, iterations, space.edge(point.x))


def _ascend(
    region: _Region, point: _Point, maxiter: int, abandon: Callable[[Array, float], bool] | None
) -> tuple[_Point, float, bool, int]:
    value, gradient = region.evaluate(point)
    if not np.isfinite(value):
        return point, value, False, 0
    curvature, fresh = region.curvature(point), True
    rows, reach, iteration = np.zeros(0, dtype=int), _FIRST_REACH, 0
    while True:
        root, promise, found = _inverse_root(curvature), np.inf, None
        step = region.step(point, gradient, root, rows, reach)
        if step is not None:
            promise = abs(float(gradient @ step.move))
            if promise < _TOLERANCE or iteration >= maxiter:
                return point, value, promise < _TOLERANCE, iteration
            if abandon and abandon(region.point(point.x + step.move).params, value):
                return point, value, False, iteration
            found = region.search(point, value, promise, step.move, root)
        if step is None or found is None:
            if fresh:
                return point, value, promise < _NEGLIGIBLE, iteration
            curvature, fresh, rows = region.curvature(point), True, rows[:0]
            continue
        new, height, new_gradient, share = found
        change, rows = gradient - new_gradient, step.rows
        if len(rows):
            # The curvature is the Lagrangian's, so that it knows how the boundary bends.
            slack, normals = region.linear(new, rows)
            change += step.multipliers @ (region.linear(point, rows)[1] - normals)
            rows = rows[slack <= 1e-7 * np.abs(normals).sum(axis=1)]
        length = np.abs(step.move).max()
        reach = max(reach, 1.5 * length) if share == 1 else max(2 * share * length, 0.02)
        iteration += 1
        fresh = height - value > _FAR or iteration % _STALE == 0
        curvature = (
            region.curvature(new) if fresh else bfgs_update(curvature, new.x - point.x, change)
        )
        point, value, gradient = new, height, new_gradient
