"""The posterior of a GARCH-type model."""

from collections.abc import Sequence

import numpy as np

from sm_longmemory._estimation.estimate import Mode
from sm_longmemory._estimation.posterior import Posterior, Prior
from sm_longmemory._estimation.sandwich import kurtosis_excess
from sm_longmemory._estimation.space import Space
from sm_longmemory._numerics.arrays import Array, batches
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

    def __init__(self, objective: GARCHObjective, prior: Prior, maxima: Sequence[Mode]) -> None:
        super().__init__(objective, prior, maxima)
        self._likelihood = likelihood = objective.likelihood
        self.space = GARCHSpace(likelihood, objective.request.fixed, smooth=False)
        if (z := objective.shocks(maxima[0].params)) is not None:
            # The sandwich of the variance equation is (kurtosis - 1)/2 times its information.
            self.power = 1 / kurtosis_excess(z)

    def valid(self, params: Array) -> Array:
        """Mark the rows that lie within the box's and the equation's constraints."""
        slack = [self._likelihood.slack(row).min(initial=0) for row in params]
        return super().valid(params) & (np.array(slack) >= -1e-14)

    def evaluate(self, params: Array, rng: np.random.Generator) -> Array:
        """Return each row's log-likelihood."""
        runs = batches(len(params), 2 * self._likelihood.count)
        return np.concatenate([self._likelihood.values(params[rows]) for rows in runs])

    def information(self, params: Array) -> Array:
        """Return the search's estimate of the information."""
        return self._likelihood.curvature(params)

    def adjusted(self, params: Array, weights: Array) -> Array:
        """Undo the tempering for the mean, whose sandwich does not depend on the kurtosis."""
        own = params[:, : self._likelihood.mean.size]
        own += (np.sqrt(self.power) - 1) * (own - weights @ own / weights.sum())
        return params

    def summarize(self, draws: Array) -> tuple[Array, tuple[str, ...]]:
        """Return the means. Where ω is in the units of σᵟ, it is averaged in those of the data."""
        likelihood, mean = self._likelihood, draws.mean(axis=0)
        if (power := likelihood.equation.power) is not None:
            omega, delta = likelihood.theta.start, likelihood.theta.start + power
            mean[omega] = np.mean(
                draws[:, omega] * likelihood.unit ** ((mean - draws)[:, delta] / 2)
            )
        return mean, ()
