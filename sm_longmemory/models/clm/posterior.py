"""CLMARFIMA's posterior."""

from collections.abc import Sequence

import numpy as np

from sm_longmemory._estimation.estimate import Mode
from sm_longmemory._estimation.posterior import Posterior, Prior
from sm_longmemory._estimation.sandwich import white_excess
from sm_longmemory._estimation.space import Space
from sm_longmemory._numerics.arrays import Array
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
