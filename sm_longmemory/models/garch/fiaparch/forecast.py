"""FIAPARCH's variance after an origin: exact for δ = 2, and otherwise by simulation."""

from functools import cached_property

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.garch.distributions import ErrorDistribution, strata
from sm_longmemory.models.garch.equation import Past, VarianceForecast, finite_variance
from sm_longmemory.models.garch.fiaparch.path import news
from sm_longmemory.models.garch.figarch.arch_weights import ArchWeights
from sm_longmemory.models.garch.figarch.forecast import FIGARCHForecast

__all__ = ["FIAPARCHForecast"]

# The paths come in groups, each a Latin hypercube. Far horizons get fewer, within so many values.
_GROUP, _GROUPS, _VALUES = 4096, 4, 2**24
_FEWEST = 16


@np.errstate(over="ignore")
def _news_moment(errors: ErrorDistribution, gamma: float, power: float) -> float:
    """Return E(|z| - γz)ᵖᵒʷᵉʳ."""
    if power >= errors.moments:
        return np.inf
    z, logs = errors.nodes()
    weights, sides = np.exp(logs + power * np.log(np.abs(z))), news(np.sign(z), gamma, power)
    # Known moments mend what the quadrature loses of a tail that barely has them.
    known = {2: 1.0, 4: errors.kurtosis}.get(power, weights.sum())  # type: ignore[call-overload]
    return float(known * (weights @ sides) / weights.sum())


class FIAPARCHForecast(VarianceForecast):
    """The ``steps`` variances that follow the errors ``past``.

    σᵟ obeys FIGARCH's recursion, so its mean is exact. It is the control variate for that of σ².
    """

    def __init__(
        self,
        theta: Array,
        weights: ArchWeights,
        past: Past,
        steps: int,
        errors: ErrorDistribution,
    ) -> None:
        self._steps, self._errors, (self._gamma, self._delta) = steps, errors, theta[-2:]
        gain, second = (
            _news_moment(errors, self._gamma, k * self._delta) if steps > 1 else k for k in (1, 2)
        )
        before = past.presample ** (self._delta / 2)
        inputs = Past(news(past.values, self._gamma, self._delta), past.origin, before)
        spread = second - gain**2 if second < np.inf else second
        self._powers = FIGARCHForecast(theta[0], weights, inputs, steps, gain, spread)

    @cached_property
    @np.errstate(over="ignore", invalid="ignore")
    def _simulated(self) -> tuple[Array, Array]:
        """The mean and the variance of σ². The draws are the same every time."""
        size = int(np.clip(_VALUES // self._steps, _FEWEST, _GROUP))
        groups = int(np.clip(_VALUES // self._steps // size, 1, _GROUPS))
        middles = strata(self._errors, size * groups)
        factors = news(middles / middles.std(), self._gamma, self._delta)
        # Values are measured from a typical path, so that the sums of their products keep digits.
        centre = self._powers.respond(np.full((self._steps, 1), np.median(factors)))
        sums = np.zeros((5, *centre.shape[:-1]))
        for group in range(groups):
            draws = np.tile(factors[group::groups], (self._steps, 1))
            np.random.default_rng(group).permuted(draws, axis=1, out=draws)
            x = self._powers.respond(draws) / centre
            x, y = x - 1, x ** (2 / self._delta) - 1
            sums += [part.mean(axis=-1) for part in (x, y, x * x, x * y, y * y)]
        x, y, xx, xy, yy = sums / groups
        mean, unit = 1 + y, centre[..., 0] ** (2 / self._delta)
        # Where σᵟ barely has a mean, that is set by paths that matter little to σ².
        if self._delta < 2 or 1.5 * self._delta < self._errors.moments:
            slopes = np.where(xx - x * x > 1e-20, (xy - x * y) / (xx - x * x), 0)
            corrected = mean + slopes * (self._powers.mean / centre[..., 0] - 1 - x)
            # With nu near 2 the paths are so far from that mean that the line overshoots.
            mean = np.where(corrected <= 0, mean, corrected)
        return unit * mean, unit**2 * np.maximum(yy - y * y, 0) * (xx - x * x > 1e-20)

    @cached_property
    def mean(self) -> Array:  # type: ignore[override]
        """The expected variances."""
        if self._steps == 1:
            return self.first
        return self._powers.mean if self._delta == 2 else finite_variance(self._simulated[0])

    def variance(self) -> Array:
        """Return the variance of each conditional variance."""
        if self._delta == 2 or self._steps == 1:
            return self._powers.variance()
        variance = np.nan_to_num(self._simulated[1], nan=np.inf, posinf=np.inf)
        return np.where(variance > 0, np.inf, 0) if self._errors.moments <= 4 else variance

    @np.errstate(over="ignore")
    def paths(self, shocks: Array) -> Array:
        """Return the variances that standardized errors produce, one path a column."""
        powers = self._powers.respond(news(shocks, self._gamma, self._delta))
        return finite_variance(powers ** (2 / self._delta))
