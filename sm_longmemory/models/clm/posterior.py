"""CLMARFIMA's posterior."""

from collections.abc import Sequence

import numpy as np

from sm_longmemory._estimation.estimate import Mode
from sm_longmemory._estimation.posterior import Posterior, Prior
from sm_longmemory._estimation.sandwich import white_excess
from sm_longmemory._estimation.space import Space
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.clm.covariance import presample_covariance
from sm_longmemory.models.clm.objective import CLMObjective
from sm_longmemory.models.clm.support import Support

__all__ = ["CLMPosterior", "clm_prior"]


def clm_prior(space: Space, params: Array) -> Array:
    """Flat in the search's coordinates, but in const itself and not in its logarithm."""
    return np.log(params[:, 0])


class CLMPosterior(Posterior):
    """The conditional likelihood, tempered if the sandwich says so, times that prior."""

    def __init__(self, objective: CLMObjective, prior: Prior, maxima: Sequence[Mode]) -> None:
        super().__init__(objective, prior, maxima)
        if self.space.free[0]:
            # Regressors far from zero take const to any size.
            self.space.lower[0], self.space.upper[0] = -np.inf, np.inf
        self._likelihood = likelihood = objective.likelihood
        self._support, mean = Support(likelihood), likelihood.mean(maxima[0].params)
        deviations = np.sqrt(likelihood.family.variance(mean.values, mean.parts.dispersion))
        gradients, squares = (
            mean.jacobian() / deviations,
            ((likelihood.y - mean.values) / deviations) ** 2,
        )
        self.power = 1 / white_excess(gradients[:, 1:], squares[1:]).clear[likelihood.k_level]

    def information(self, params: Array) -> Array:
        """Return the quasi-likelihood's information."""
        return self._support.curvature(params)

    def adjusted(self, params: Array, weights: Array) -> Array:
        """Widen the level's parameters by what the unseen past adds, at the posterior's centre."""
        likelihood, k = self._likelihood, self._likelihood.k_level
        free, weights = self.space.free[:k], weights / weights.sum()
        own = np.column_stack([np.log(params[:, 0]), params[:, 1:]])
        centre = weights @ own
        mean = likelihood.mean(np.append(np.exp(centre[0]), centre[1:]))
        if not (free.any() and likelihood.family.holds(mean.values)):
            return params
        variance = likelihood.family.variance(mean.values, mean.parts.dispersion)
        added, moves = np.zeros(k), (own - centre)[:, :k]
        added[free] = np.diag(presample_covariance(mean, variance, free))
        # The term is linear in the level, which fails once the level's error is as large as itself.
        added[0] = min(added[0] / mean.parts.const**2, 1)
        moves *= np.sqrt(1 + np.fmax(added, 0) / (weights @ moves**2 + 1e-300))
        params[:, 1:k] = centre[1:k] + moves[:, 1:]
        # The mean of const stays where it was.
        params[:, 0] = (
            np.exp(moves[:, 0]) * (weights @ params[:, 0]) / (weights @ np.exp(moves[:, 0]))
        )
        return params
