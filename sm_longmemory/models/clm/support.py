"""Where the conditional mean meets the ends of the family's support."""

import numpy as np
from scipy import linalg

from sm_longmemory._estimation.parameters import Role
from sm_longmemory._estimation.space import Space
from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.clm.likelihood import CLMLikelihood, ConditionalMean

__all__ = ["Support", "separated"]

# As shares of the level: how far inside the support a mean is kept, and how near counts as bound.
_CLEARANCE, _BINDING = 1e-7, 1e-5
# An expected count below this is zero.
_VANISHED = 1e-8


class Support:
    """The ends of the support as constraints, in the rows whose value is 0 or the trials.

    Elsewhere the likelihood itself keeps λₜ inside the support. Here it rises all the way to the
    end, so that a maximum can lie there, as with mostly zeros and a negative AR coefficient.
    """

    def __init__(self, likelihood: CLMLikelihood) -> None:
        self._likelihood = likelihood
        sign = (likelihood.y == 0).astype(float) - (likelihood.y == likelihood.family.upper)
        self.rows = np.flatnonzero(sign)
        self._sign = sign[self.rows]
        self._headroom = max(
            likelihood.family.upper - likelihood.average, 1e-6 * likelihood.average
        )

    def _unit(self, mean: ConditionalMean) -> Array:
        return self._sign * np.where(self._sign > 0, mean.level[self.rows], self._headroom)

    def _distance(self, mean: ConditionalMean) -> Array:
        return (mean.values - self._likelihood.y)[self.rows] / self._unit(mean)

    def binding(self, params: Array) -> Array:
        """Return the rows whose mean would leave the support if it could."""
        return self.rows[self._distance(self._likelihood.mean(params)) < _BINDING]

    def evaluate(self, params: Array) -> tuple[float, Array]:
        """Return the log-likelihood and the score."""
        return self._likelihood.evaluate(params)

    def curvature(self, params: Array) -> Array:
        """Return the quasi-likelihood's information, which a floor keeps finite at the ends."""
        family, mean = self._likelihood.family, self._likelihood.mean(params)
        variance = family.variance(mean.values, mean.parts.dispersion)
        jacobian = mean.jacobian()
        information = (jacobian / (variance + 0.01 * np.median(variance))) @ jacobian.T
        if not family.has_dispersion:
            return information
        scores = self._likelihood.scores(params)[:, -1]
        return linalg.block_diag(information, scores @ scores)

    def slack(self, params: Array) -> Array:
        """Return how much nearer to its end each of the rows' means may come."""
        return self._distance(self._likelihood.mean(params)) - _CLEARANCE

    def normals(self, params: Array, rows: Array) -> Array:
        """Return the chosen entries of `slack`, then their gradients at the ends."""
        mean, table = self._likelihood.mean(params), np.zeros((len(rows), 1 + len(params)))
        slopes = mean.jacobian()[:, self.rows[rows]] / self._unit(mean)[rows]
        table[:, 0], table[:, 1 : 1 + len(slopes)] = (
            self._distance(mean)[rows] - _CLEARANCE,
            slopes.T,
        )
        return table

    def blocked(self, space: Space, params: Array) -> list[str]:
        """Return the free parameters that the binding rows hold back."""
        likelihood, k, rows = self._likelihood, self._likelihood.k_level, self.binding(params)
        blocked = space.free & ~likelihood.layout.mask(likelihood.layout.having(Role.SCALE))
        if blocked[k + 1 :].any():
            # Only ARMA terms can take the mean to zero, but regressors can take it to the trials.
            blocked[k] = False
            blocked[:k] &= likelihood.exog is not None and likelihood.y[rows].any()
        return [likelihood.layout.names[i] for i in np.flatnonzero(blocked) if len(rows)]


def separated(likelihood: CLMLikelihood, params: Array) -> list[str]:
    """Return the coefficients that run off to infinity, to make the level zero where y is."""
    exog = likelihood.exog
    if exog is None or not likelihood.family.discrete:
        return []
    alive = likelihood.parts(params).level(exog, likelihood.exposure) > _VANISHED
    if alive.all() or not alive.any():
        return []
    design = np.column_stack([np.ones(len(exog)), exog / np.abs(exog).max(axis=0)])
    unseen = linalg.null_space(np.linalg.qr(design[alive], mode="r"), rcond=1e-10)
    return [likelihood.layout.names[i] for i in np.flatnonzero((np.abs(unseen) > 1e-6).any(axis=1))]
