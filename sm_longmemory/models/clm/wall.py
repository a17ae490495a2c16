"""Maxima at which a conditional mean lies against an end of the family's support."""

import warnings
from dataclasses import replace

import numpy as np
from scipy import optimize

from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.parameters import Space
from sm_longmemory.models.base.search import Mode, climb, in_box
from sm_longmemory.models.clm.likelihood import ConditionalLikelihood
from sm_longmemory.models.clm.mean import ConditionalMean

__all__ = ["Wall"]

# As shares of the level: how far inside a mean is kept, and how near counts as held there.
_CLEARANCE, _PRESSED = 1e-7, 1e-5
# The rows are dealt into at most this many groups, and each group's nearest is one constraint.
_GROUPS = 64
_ITERATIONS = 100


class Wall:
    """The rows whose value is 0, or the trials.

    Elsewhere the likelihood itself keeps λₜ inside the support. Here it rises all the way to the
    end, so that a maximum can lie there, as with mostly zeros and a negative AR coefficient.
    """

    def __init__(self, problem: ConditionalLikelihood) -> None:
        self._problem = problem
        sign = (problem.y == 0).astype(float) - (problem.y == problem.family.upper)
        self.rows = np.flatnonzero(sign)
        self._sign = sign[self.rows]
        self._headroom = max(problem.family.upper - problem.average, 1e-6 * problem.average)

    def _unit(self, mean: ConditionalMean) -> Array:
        return self._sign * np.where(self._sign > 0, mean.level[self.rows], self._headroom)

    def _room(self, mean: ConditionalMean) -> Array:
        return (mean.values - self._problem.y)[self.rows] / self._unit(mean)

    def pressed(self, params: Array) -> Array:
        """Return the rows whose mean would leave the support if it could."""
        return self.rows[self._room(self._problem.mean(params)) < _PRESSED]

    def _nearest(self, mean: ConditionalMean) -> Array:
        room, groups = self._room(mean), min(len(self.rows), _GROUPS)
        dealt = np.append(room, np.full(-len(room) % groups, np.inf)).reshape(-1, groups)
        return dealt.argmin(axis=0) * groups + np.arange(groups)

    def _maximize(self, space: Space, start: Array, maxiter: int) -> optimize.OptimizeResult:
        problem = self._problem
        objective = in_box(lambda params: problem.evaluate(params, extend=True), space)
        x = space.coordinates(start)
        height, gradient = objective(x)
        # SLSQP starts from a unit Hessian.
        size = max(np.abs(gradient).max(), np.sqrt(len(problem.y)))

        def loss(x: Array) -> tuple[float, Array]:
            value, gradient = objective(x)
            return min((height - value) / size, 1e10), -gradient / size

        def room(x: Array) -> Array:
            mean = problem.mean(space.params(x)[0])
            return np.nan_to_num(self._room(mean)[self._nearest(mean)] - _CLEARANCE, nan=-1.0)

        def slopes(x: Array) -> Array:
            params, jacobian = space.params(x)
            mean = problem.mean(params)
            nearest = self._nearest(mean)
            moves = mean.jacobian()[:, self.rows[nearest]] / self._unit(mean)[nearest]
            moves = np.pad(moves, ((0, len(params) - len(moves)), (0, 0)))
            return moves[space.free].T @ jacobian

        with warnings.catch_warnings():
            # Older SLSQP reports each step that rounding takes past a bound.
            warnings.filterwarnings("ignore", "Values in x were outside bounds", RuntimeWarning)
            return optimize.minimize(
                loss,
                x,
                jac=True,
                method="SLSQP",
                bounds=optimize.Bounds(space.lower, space.upper),
                constraints={"type": "ineq", "fun": room, "jac": slopes},
                options={"maxiter": min(maxiter, _ITERATIONS), "ftol": 1e-10},
            )

    def _blocked(self, space: Space, rows: Array) -> list[str]:
        """Return the parameters that the pressed rows hold back."""
        problem, k = self._problem, self._problem.k_level
        names = problem.layout.names[: len(space.free) - problem.family.has_dispersion]
        if not space.free[k + 1 : len(names)].any():
            return names
        # Only ARMA terms can take the mean to zero, but regressors can take it to the trials.
        if problem.exog is not None and problem.y[rows].any():
            return names[:k] + names[k + 1 :]
        return names[k + 1 :]

    @np.errstate(all="ignore")
    def follow(self, space: Space, stalled: Mode, maxiter: int) -> Mode:
        """Finish a climb by a search that has the ends of the support as constraints."""
        problem = self._problem
        found = self._maximize(space, stalled.params, maxiter - stalled.iterations)
        x = np.clip(found.x, space.lower, space.upper)
        params, iterations = space.params(x)[0], stalled.iterations + int(found.nit)
        value = in_box(problem.evaluate, space)(x)[0]
        if not value > stalled.value - 1e-3:
            return stalled
        rows = self.pressed(params)
        if not len(rows):
            mode = climb(problem.evaluate, space, params, min(maxiter - iterations, _ITERATIONS))
            return replace(mode, iterations=iterations + mode.iterations)
        held = {*space.edge(x), *self._blocked(space, rows)}
        pairs = zip(problem.layout.names, space.free, strict=True)
        edge = tuple(name for name, free in pairs if free and name in held)
        return Mode(params, value, bool(found.success), iterations, edge)
