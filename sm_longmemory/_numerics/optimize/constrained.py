"""Local maximization under nonlinear inequality constraints, inside a box.

This is sequential quadratic programming with every iterate moved back into the feasible region,
so that the criterion alone judges a step. scipy's SLSQP cannot start from a known curvature, and
carries all of thousands of constraints through every step.
"""

from typing import NamedTuple, Protocol

import numpy as np
from scipy import optimize
from scipy.linalg import lapack

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.optimize.box import Ascent, Stop, bfgs_update

__all__ = ["ConstrainedProblem", "maximize_constrained"]

# Twice the predicted gain at convergence, and that below which a stall is only rounding.
_TOLERANCE, _NEGLIGIBLE = 1e-9, 1e-4
# How far below zero a slack may lie.
_ROUNDING = 1e-14
# How near a bound of the box is put on it.
_SNAP = 1e-11
_FIRST_RADIUS = 0.3
# The curvature is taken afresh after a gain this large, and after this many updates.
_FAR, _STALE = 5.0, 30
_BACKTRACKS, _CORRECTIONS, _ROUNDS = 20, 12, 4


class ConstrainedProblem(Protocol):
    """A criterion and its constraints, as functions of the same coordinates."""

    def evaluate(self, x: Array, /) -> tuple[float, Array]:
        """Return the value and the gradient; -inf where there is none."""

    def curvature(self, x: Array, /) -> Array:
        """Return a positive semidefinite guess at the negative Hessian."""

    def slack(self, x: Array, /) -> Array:
        """Return the numbers that must not be negative. Their count may vary, not their order.

        A NaN marks a point from which they show no way back.
        """

    def normals(self, x: Array, rows: Array, /) -> Array:
        """Return the slacks with the given positions, then their gradients, side by side."""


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
    """The points of a box that meet a problem's constraints."""

    def __init__(self, problem: ConstrainedProblem, lower: Array, upper: Array) -> None:
        self.problem, self._lower, self._upper = problem, lower, upper
        self._faces = np.vstack([np.eye(len(lower)), -np.eye(len(lower))])

    def clip(self, x: Array) -> Array:
        x = np.where(x < self._lower + _SNAP, self._lower, x)
        return np.where(x > self._upper - _SNAP, self._upper, x)

    def curvature(self, x: Array) -> Array:
        matrix = self.problem.curvature(x)
        return matrix if np.isfinite(matrix).all() else np.eye(len(matrix))

    def violated(self, x: Array) -> Array | None:
        """Return the positions of the violated constraints; of a long run, a selection."""
        slack = self.problem.slack(x)
        if np.isnan(slack[:1]).any():
            return None
        rows = np.flatnonzero(slack < -_ROUNDING)
        if len(rows) <= 400:
            return rows
        return np.unique(np.r_[rows[:100], rows[:: len(rows) // 200], rows[-1], slack.argmin()])

    def linear(self, x: Array, rows: Array) -> tuple[Array, Array]:
        """Return chosen slacks and their gradients."""
        table = self.problem.normals(x, rows) if len(rows) else np.zeros((0, 1 + len(x)))
        return table[:, 0], table[:, 1:]

    def nearest(
        self, x: Array, aim: Array, root: Array, rows: Array, radius: float
    ) -> _Step | None:
        """Return the move nearest to ``aim`` within the box, the radius and linearized ``rows``."""
        to_bounds = np.concatenate([x - self._lower, self._upper - x])
        slack, normals = self.linear(x, rows)
        normals = np.concatenate([normals, self._faces])
        needs = -np.concatenate([slack, np.minimum(to_bounds, radius)]) - normals @ aim
        if needs.max() <= 0:
            return _Step(aim, rows[:0], slack[:0])
        found = _shortest(normals @ root, needs)
        if found is None:
            return None
        multipliers = found[1][: len(rows)]
        return _Step(aim + root @ found[0], rows[multipliers > 0], multipliers[multipliers > 0])

    def step(
        self, x: Array, gradient: Array, root: Array, rows: Array, radius: float
    ) -> _Step | None:
        """Return the Newton step under the constraints that it would really violate.

        The tangent of a distant constraint, such as βʲ ≥ 0, would only shorten the step.
        """
        aim, step = root @ (gradient @ root), None
        for _ in range(_ROUNDS):
            better = self.nearest(x, aim, root, rows, radius)
            if better is None:
                break
            step, violated = better, self.violated(self.clip(x + better.move))
            if violated is None or len(more := np.union1d(rows, violated)) == len(rows):
                break
            rows = more
        return step

    def restore(self, x: Array, root: Array, tries: int = _CORRECTIONS) -> Array | None:
        """Return a point of the region near ``x``."""
        x, rows = self.clip(x), np.zeros(0, dtype=int)
        for _ in range(tries):
            violated = self.violated(x)
            if violated is not None and not len(violated):
                return x
            if violated is None or not len(x):
                break
            step = self.nearest(x, np.zeros(len(x)), root, np.union1d(rows, violated), np.inf)
            if step is None:
                break
            x, rows = self.clip(x + step.move), step.rows
        return None

    def line_search(
        self, x: Array, value: float, slope: float, move: Array, root: Array
    ) -> tuple[Array, float, Array, float] | None:
        """Return a higher point along ``move``, its value and gradient, and the share moved."""
        share, noise = 1.0, 1e-13 * abs(value) + 1e-11
        for _ in range(_BACKTRACKS):
            trial, shrink = self.restore(x + share * move, root), 0.3
            if trial is not None:
                height, gradient = self.problem.evaluate(trial)
                gain, predicted = height - value, share * slope
                if gain >= 1e-4 * predicted or (gain >= -noise and slope < noise):
                    return trial, height, gradient, share
                if np.isfinite(gain):
                    shrink = min(max(0.5 * predicted / (predicted - gain), 0.1), 0.5)
            share *= shrink
            if share * slope < 1e-3 * _TOLERANCE:
                break
        return None


@np.errstate(all="ignore")
def maximize_constrained(
    problem: ConstrainedProblem,
    start: Array,
    lower: Array,
    upper: Array,
    *,
    maxiter: int = 200,
    tolerance: float = _TOLERANCE,
    stop: Stop | None = None,
) -> Ascent:
    """Maximize from ``start``, which is first moved into the region; the value is -inf if not.

    ``stop`` is shown the point to which the next step leads, with the present value.
    """
    region = _Region(problem, lower, upper)
    x = region.restore(start, np.eye(len(start)), 10 * _CORRECTIONS)
    if x is None:
        return Ascent(start, -np.inf, False, 0)
    value, gradient = problem.evaluate(x)
    if not len(x) or not np.isfinite(value):
        return Ascent(x, value, bool(np.isfinite(value)), 0)
    curvature, fresh = region.curvature(x), True
    rows, radius, iteration = np.zeros(0, dtype=int), _FIRST_RADIUS, 0
    while True:
        root, gain, found = _inverse_root(curvature), np.inf, None
        step = region.step(x, gradient, root, rows, radius)
        if step is not None:
            gain = abs(float(gradient @ step.move))
            ended = gain < tolerance or iteration >= maxiter
            if ended or (stop and stop(region.clip(x + step.move), value, gain)):
                return Ascent(x, value, gain < tolerance, iteration)
            found = region.line_search(x, value, gain, step.move, root)
        if step is None or found is None:
            if fresh:
                return Ascent(x, value, gain < _NEGLIGIBLE, iteration)
            curvature, fresh, rows = region.curvature(x), True, rows[:0]
            continue
        new, height, new_gradient, share = found
        change, rows = gradient - new_gradient, step.rows
        if len(rows):
            # The curvature is the Lagrangian's, so that it includes that of the boundary.
            slack, normals = region.linear(new, rows)
            change += step.multipliers @ (region.linear(x, rows)[1] - normals)
            rows = rows[slack <= 1e-7 * np.abs(normals).sum(axis=1)]
        length = np.abs(step.move).max()
        radius = max(radius, 1.5 * length) if share == 1 else max(2 * share * length, 0.02)
        iteration += 1
        fresh = height - value > _FAR or iteration % _STALE == 0
        curvature = region.curvature(new) if fresh else bfgs_update(curvature, new - x, change)
        x, value, gradient = new, height, new_gradient
