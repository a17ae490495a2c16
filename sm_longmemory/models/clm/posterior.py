"""CLMARFIMA's posterior."""

import numpy as np

from sm_longmemory._estimation.posterior import Posterior, Prior
from sm_longmemory._estimation.space import Space
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.clm.objective import CLMObjective
from sm_longmemory.models.clm.support import Support

__all__ = ["CLMPosterior", "clm_prior"]


def clm_prior(space: Space, params: Array) -> Array:
    """Flat in the search's coordinates, but in const itself and not in its logarithm."""
    return np.log(params[:, 0])


class CLMPosterior(Posterior):
    """The conditional likelihood, times that prior."""

    def __init__(self, objective: CLMObjective, prior: Prior) -> None:
        super().__init__(objective, prior)
        if self.space.free[0]:
            # Regressors far from zero take const to any size.
            self.space.lower[0], self.space.upper[0] = -np.inf, np.inf
        self._support = Support(objective.likelihood)

    def information(self, params: Array) -> Array:
        """Return the quasi-likelihood's information."""
        return self._support.curvature(params)
