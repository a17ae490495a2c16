"""The interface through which a model is sampled: an objective and a prior."""

from collections.abc import Callable

import numpy as np

from sm_longmemory._estimation.objective import Objective
from sm_longmemory._estimation.search import find_maxima
from sm_longmemory._estimation.space import Space
from sm_longmemory._numerics.arrays import Array

__all__ = ["Posterior", "Prior", "uniform_prior"]

# The log density of a prior in the coordinates of a box, at rows of parameters.
Prior = Callable[[Space, Array], Array]


def uniform_prior(space: Space, params: Array) -> Array:
    """Flat in partial autocorrelations, in the logarithm of a scale, and in the rest as it is."""
    return np.zeros(len(params))


class Posterior:
    """The likelihood of an objective's model, times a prior, in the search's box."""

    # Beyond this many observations, exact likelihoods cost more than a second opinion may.
    longest_pilot = 20_000
    # A cheap approximation of `evaluate`, if the model has one.
    approximate: Callable[[Array], Array] | None = None

    def __init__(self, objective: Objective, prior: Prior, space: Space | None = None) -> None:
        self.objective, self.prior = objective, prior
        self.space = space or Space(objective.likelihood.layout, objective.request.fixed)

    def peaks(self) -> list[Array]:
        """Return the points about which the sampler starts, best first."""
        return [mode.params for mode in find_maxima(self.objective)]

    def information(self, params: Array) -> Array:
        """Return a guess at the information in all the parameters."""
        return self.objective.likelihood.information(params, np.ones(len(params), dtype=bool))

    def valid(self, params: Array) -> Array:
        """Mark the rows that lie within constraints that the box does not have."""
        if not self.space.unboxed:
            return np.ones(len(params), dtype=bool)
        return np.array([self.space.feasible(row) for row in params], dtype=bool)

    def evaluate(self, params: Array, rng: np.random.Generator) -> Array:
        """Return each row's log-likelihood. What it integrates out is drawn in place."""
        return np.array([self.objective.likelihood.value(row) for row in params])

    def second_opinion(self, params: Array) -> "tuple[Posterior, str]":
        """Return the posterior against which a maximum is checked, and the call that gives it."""
        return self, "fit(method='bayes')"
