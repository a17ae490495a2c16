"""FISV at given parameters: predictions of the returns and of their variance."""

from functools import cached_property

import numpy as np
from scipy import special

from sm_longmemory._numerics.arrays import Array
from sm_longmemory.models.base.univariate.predictor import Options, Predictive, VolatilityPredictor
from sm_longmemory.models.fisv.log_squares.state import LogVariance
from sm_longmemory.models.fisv.returns.state import FilteredLogVariance

__all__ = ["FISVPredictor", "lognormal"]

# Beyond this log variance the volatility itself overflows.
_OVERFLOW = 2 * np.log(np.finfo(float).max) - 20


def _exp(values: Array) -> Array:
    # Far ahead, the variance of a non-stationary model can pass the largest float.
    with np.errstate(over="ignore"):
        return np.exp(values)


def lognormal(means: Array, variances: Array) -> Predictive:
    """Return the distribution of variances, given the moments of their logarithms."""

    def variance() -> Array:
        return _exp(2 * (means + variances)) * -np.expm1(-variances)

    return Predictive(
        _exp(means + variances / 2),
        variance,
        lambda q: _exp(means + special.ndtri(q) * np.sqrt(variances)),
    )


class FISVPredictor(VolatilityPredictor):
    """Takes the log variance as normal, given the past."""

    def __init__(self, state: LogVariance | FilteredLogVariance, scale: float) -> None:
        self.state, self._scale = state, scale

    @cached_property
    def filtered(self) -> tuple[Array, Array]:
        """The mean and variance of each log variance, given the rows before it."""
        return self.state.one_step(self._scale)

    def _returns(self, means: Array, variances: Array) -> Predictive:
        const, errors = self.state.const, self.state.errors

        def deficit(values: Array) -> Array:
            units = _exp(means[: len(values)] / 2)
            return units * errors.deficit((values - const) / units, variances[: len(values)])

        return Predictive(
            np.full(len(means), const),
            lambda: _exp(means + variances / 2),
            lambda q: const + _exp(means / 2) * errors.quantile(q, variances),
            deficit=deficit,
        )

    def normal_scores(self, values: Array, one_step: Predictive) -> Array:
        """Return the standard normal values with the returns' one-step probabilities."""
        means, variances = self.filtered
        return self.state.errors.normal_scores(
            (values - self.state.const) * _exp(-means / 2), variances
        )

    def one_step(self, method: str = "exact") -> Predictive:
        """Return the distribution of each return given those before it."""
        return self._returns(*self.filtered)

    def ahead(self, origin: int, steps: int, exog: Array | None, options: Options) -> Predictive:
        """Return the distribution of the returns after ``origin``."""
        return self._returns(*self.state.ahead(self._scale, origin, steps))

    def variance_ahead(self, origin: int, steps: int, options: Options) -> Predictive:
        """Return the distribution of their variance."""
        return lognormal(*self.state.ahead(self._scale, origin, steps))

    def news_impact(self, origin: int, errors: Array) -> Array:
        """Return the variance that follows each of these errors in the row ``origin``."""
        return lognormal(*self.state.after(self._scale, origin, errors)).mean

    def simulate(
        self,
        origin: int,
        size: tuple[int, int],
        exog: Array | None,
        rng: np.random.Generator,
        innovations: Array | None,
    ) -> Array:
        """Return paths; ``innovations`` are values of e, and h is still drawn."""
        logs, errors = self.state.draw(self._scale, origin, size, rng, innovations)
        if logs.max() > _OVERFLOW:
            raise ValueError("The simulated volatility overflows: lower sigma2, d or the length.")
        return self.state.const + np.exp(logs / 2) * errors
