"""The posterior of a GARCH-type model."""

import numpy as np

from sm_longmemory._estimation.posterior import Posterior, Prior
from sm_longmemory._estimation.space import Space
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.polynomials import ar_from_pacf, pacf_from_ar
from sm_longmemory.models.garch.likelihood import GARCHLikelihood
from sm_longmemory.models.garch.objective import GARCHObjective
from sm_longmemory.models.garch.space import GARCHSpace

__all__ = ["GARCHPosterior", "garch_prior"]


def garch_prior(likelihood: GARCHLikelihood, space: Space, params: Array) -> Array:
    """Flat in the search's coordinates, but in β's own coefficients and in the GED's own nu."""
    logs = np.zeros(len(params))
    beta = params[:, likelihood.theta][:, likelihood.equation.feedback]
    boxed = not any(block.in_variance for block, _ in space.unboxed)
    if beta.any(axis=0).sum() > 1 and boxed:
        pacf = np.array([pacf_from_ar(row) for row in beta[:, beta.any(axis=0)]])
        logs += np.linalg.slogdet(ar_from_pacf(pacf)[1])[1]
    if not likelihood.family.smooth:
        logs += 2 * np.log(params[:, likelihood.theta.stop])
    return logs


class GARCHPosterior(Posterior):
    """The likelihood within the equation's constraints, times that prior."""

    def __init__(self, objective: GARCHObjective, prior: Prior) -> None:
        self._likelihood = likelihood = objective.likelihood
        space = GARCHSpace(likelihood, objective.request.fixed, smooth=False)
        super().__init__(objective, prior, space)

    def valid(self, params: Array) -> Array:
        """Mark the rows that lie within the box's and the equation's constraints."""
        slack = [self._likelihood.slack(row).min(initial=0) for row in params]
        return super().valid(params) & (np.array(slack) >= -1e-14)

    def information(self, params: Array) -> Array:
        """Return the search's estimate of the information."""
        return self._likelihood.curvature(params)
