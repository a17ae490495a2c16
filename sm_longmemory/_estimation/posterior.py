"""The interface through which a model is sampled: an objective and a prior."""

from collections.abc import Callable, Sequence

import numpy as np

from sm_longmemory._estimation.estimate import Mode
from sm_longmemory._estimation.objective import Objective
from sm_longmemory._estimation.space import Space
from sm_longmemory._numerics.arrays import Array

__all__ = ["Posterior", "Prior", "uniform_prior"]

# The log density of a prior in the coordinates of a box, at rows of parameters.
Prior = Callable[[Space, Array], Array]


def uniform_prior(space: Space, params: Array) -> Array:
    """Flat in partial autocorrelations, in the logarithm of a scale, and in the rest as it is."""
    return np.zeros(len(params))


class Posterior:
    """The likelihood of an objective's model, raised to a ``power``, times a prior.

    A power below 1 tempers a quasi-likelihood that would be too sure of itself. The sampler starts
    about the ``peaks``, which by default are the objective's ``maxima``.
    """

    power = 1.0
    # A cheap approximation of `evaluate`, if the model has one.
    approximate: Callable[[Array], Array] | None = None
    # Whether `evaluate` is so dear that it should only correct that. The model then writes `fill`.
    dear = False

    def __init__(self, objective: Objective, prior: Prior, maxima: Sequence[Mode]) -> None:
        self.objective, self.prior = objective, prior
        self.space = Space(objective.likelihood.layout, objective.request.fixed)
        self.peaks = [mode.params for mode in maxima]

    def information(self, params: Array) -> Array:
        """Return a guess at the likelihood's information in all the parameters."""
        return self.objective.likelihood.information(params, np.ones(len(params), dtype=bool))

    def valid(self, params: Array) -> Array:
        """Mark the rows that lie within constraints that the box does not have."""
        if not self.space.unboxed:
            return np.ones(len(params), dtype=bool)
        return np.array([self.space.feasible(row) for row in params], dtype=bool)

    def evaluate(self, params: Array, rng: np.random.Generator) -> Array:
        """Return each row's log-likelihood. What it integrates out is drawn in place."""
        return np.array([self.objective.likelihood.value(row) for row in params])

    def fill(self, params: Array, anchors: Array, rng: np.random.Generator) -> Array:
        """Return the rows with what is integrated out drawn as at their evaluated ``anchors``."""
        return params

    def adjusted(self, params: Array, weights: Array) -> Array:
        """Return weighted draws as they are to be reported."""
        return params

    def summarize(self, draws: Array) -> tuple[Array, tuple[str, ...]]:
        """Return the estimates, and the names of those that have no standard error."""
        return draws.mean(axis=0), ()
