"""Maxima at which a conditional mean lies against an end of the family's support."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import linalg

from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.constrained import climb_within
from sm_longmemory.models.base.parameters import Space
from sm_longmemory.models.base.search import Mode
from sm_longmemory.models.clm.likelihood import ConditionalLikelihood
from sm_longmemory.models.clm.mean import ConditionalMean

__all__ = ["Wall"]

# As shares of the level: how far inside a mean is kept, and how near counts as held there.
_CLEARANCE, _PRESSED = 1e-7, 1e-5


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

    def evaluate(self, params: Array) -> tuple[float, Array]:
        """Return the log-likelihood and the score."""
        return self._problem.evaluate(params)

    def curvature(self, params: Array) -> Array:
        """Return the quasi-likelihood's information, which a floor keeps finite at the wall."""
        family, mean = self._problem.family, self._problem.mean(params)
        variance = family.variance(mean.values, mean.point.dispersion)
        jacobian = mean.jacobian()
        information = (jacobian / (variance + 0.01 * np.median(variance))) @ jacobian.T
        if not family.has_dispersion:
            return information
        scores = self._problem.scores(params)[:, -1]
        return linalg.block_diag(information, scores @ scores)

    def slack(self, params: Array) -> Array:
        """Return how much nearer to its end each of the rows' means may come."""
        return self._room(self._problem.mean(params)) - _CLEARANCE

    def normals(self, params: Array, rows: Array) -> Array:
        """Return the chosen entries of `slack`, then their gradients at the wall."""
        mean, table = self._problem.mean(params), np.zeros((len(rows), 1 + len(params)))
        slopes = mean.jacobian()[:, self.rows[rows]] / self._unit(mean)[rows]
        table[:, 0], table[:, 1 : 1 + len(slopes)] = self._room(mean)[rows] - _CLEARANCE, slopes.T
        return table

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

    def follow(
        self, space: Space, stalled: Mode, maxiter: int, abandon: Callable[[Array, float], bool]
    ) -> Mode:
        """Finish a climb by a search that has the ends of the support as constraints."""
        left = maxiter - stalled.iterations
        mode = climb_within(self, space, stalled.params, left, abandon=abandon)
        if mode.value == -np.inf:
            return stalled
        rows = self.pressed(mode.params)
        held = {*mode.edge, *(self._blocked(space, rows) if len(rows) else ())}
        pairs = zip(self._problem.layout.names, space.free, strict=True)
        edge = tuple(name for name, free in pairs if free and name in held)
        return replace(mode, iterations=stalled.iterations + mode.iterations, edge=edge)
