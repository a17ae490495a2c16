"""Predictions of returns and of their variance."""

from collections.abc import Callable
from functools import cached_property
from typing import ClassVar

import numpy as np

from sm_longmemory._numerics.arrays import Array, batches
from sm_longmemory._numerics.filters import convolve, impulse
from sm_longmemory.models.base.univariate.predictor import (
    Options,
    Predictive,
    SimulatedQuantiles,
    VolatilityPredictor,
)
from sm_longmemory.models.garch.distributions import ErrorDistribution
from sm_longmemory.models.garch.empirical import EmpiricalErrors
from sm_longmemory.models.garch.equation import VarianceForecast
from sm_longmemory.models.garch.likelihood import GARCHLikelihood

__all__ = ["GARCHPredictor"]

# Paths are run in batches of this many values, to bound the memory.
_BATCH = 2_000_000


class GARCHPredictor(VolatilityPredictor):
    """Means and variances are the equation's; quantiles beyond one step are simulated."""

    options: ClassVar[dict[str, object]] = {"repetitions": None, "rng": 0}

    def __init__(self, likelihood: GARCHLikelihood, params: Array) -> None:
        self.likelihood, self._mean, self._params = likelihood, likelihood.mean, params
        self.distribution = likelihood.distribution(params)
        # What gives quantiles and draws. The variance's own recursion keeps the model's errors.
        self._shocks: ErrorDistribution | EmpiricalErrors = self.distribution

    def use_shocks(self, shocks: Array) -> None:
        """Take quantiles and draws from these sorted standardized residuals."""
        self._shocks = EmpiricalErrors(shocks)

    @cached_property
    def _errors(self) -> Array:
        return self._mean.errors(self._params)

    @cached_property
    def _variance(self) -> Array:
        state = self.likelihood.filter(self._params)
        assert state is not None
        return state.variance

    def _quantile(self, q: float, variance: Array) -> Array:
        return np.sqrt(variance) * self._shocks.quantile(np.array(q))

    def _score(self, mean: Array, variance: Array) -> Callable[[Array, Array], Array]:
        return lambda y, rows: self._shocks.normal_score((y - mean[rows]) / np.sqrt(variance[rows]))

    def one_step(self, method: str = "exact") -> Predictive:
        """Return the error distribution at each conditional mean and variance."""
        mean, variance = self._mean.values - self._errors, self._variance
        return Predictive(
            mean,
            lambda: variance,
            lambda q: mean + self._quantile(q, variance),
            self._score(mean, variance),
        )

    def normal_scores(self, values: Array, one_step: Predictive) -> Array:
        """Return the standardized residuals as normal scores."""
        return self.distribution.normal_score(super().normal_scores(values, one_step))

    def _forecast(self, origin: int, steps: int) -> VarianceForecast:
        likelihood, past = self.likelihood, self._errors[:origin]
        theta, presample = self._params[likelihood.theta], likelihood.presample
        return likelihood.equation.forecast(theta, past, presample, steps, self.distribution)

    def _run(self, forecast: VarianceForecast, shocks: Array, returns: bool) -> Array:
        """Overwrite z, one path a column, with σ² or with the return less its forecast."""
        for paths in batches(shocks.shape[1], len(shocks), _BATCH):
            z = shocks[:, paths]
            variance = forecast.paths(z)
            z[:] = (
                self._mean.color(self._params, (np.sqrt(variance) * z).T).T if returns else variance
            )
        return shocks

    def _quantiles(
        self, forecast: VarianceForecast, steps: int, returns: bool, options: Options
    ) -> SimulatedQuantiles:
        def first(q: float) -> Array:
            return self._quantile(q, forecast.first) if returns else forecast.first

        def draw(paths: int) -> Array:
            # A Latin hypercube: every step has the errors' own quantiles, in a random order.
            shocks = np.tile(self._shocks.strata(paths), (steps, 1))
            return self._run(forecast, options.rng.permuted(shocks, axis=1, out=shocks), returns)

        paths = options.repetitions
        return SimulatedQuantiles(first, draw, steps, paths, self)

    def variance_ahead(self, origin: int, steps: int, options: Options) -> Predictive:
        """Return the distribution of the conditional variance."""
        forecast = self._forecast(origin, steps)
        quantile = self._quantiles(forecast, steps, False, options)
        return Predictive(forecast.mean, forecast.variance, quantile)

    def ahead(self, origin: int, steps: int, exog: Array | None, options: Options) -> Predictive:
        """Return the distribution of the returns."""
        forecast = self._forecast(origin, steps)
        mean = self._mean.ahead(self._params, self._errors[:origin], steps, exog)
        quantile = self._quantiles(forecast, steps, True, options)

        def variance() -> Array:
            if not self._mean.dynamic:
                return forecast.mean
            return convolve(self._mean.color(self._params, impulse(steps)) ** 2, forecast.mean)

        def score(values: Array, rows: Array) -> Array:
            return self._score(mean, forecast.first)(values, rows)

        def deficit(values: Array) -> Array:
            errors, spread = values - mean[: len(values)], np.sqrt(forecast.first)
            return quantile.deficit(spread * self._shocks.deficit(errors[:1] / spread), errors)

        return Predictive(mean, variance, lambda q: mean + quantile(q), score, deficit=deficit)

    def summed_variance(self, origin: int, steps: int, options: Options) -> Array | None:
        """Return the variance of the sum of the first 1, 2, ... returns."""
        if not self._mean.dynamic:
            return super().summed_variance(origin, steps, options)
        weights = np.cumsum(self._mean.color(self._params, impulse(steps)))
        return convolve(weights**2, self._forecast(origin, steps).mean)

    def news_impact(self, origin: int, errors: Array) -> Array:
        """Return the variance that follows each of these errors in the row ``origin``."""
        likelihood, past = self.likelihood, self._errors[:origin]
        theta, rest = self._params[likelihood.theta], (likelihood.presample, 1, self.distribution)
        return np.concatenate(
            [likelihood.equation.forecast(theta, np.append(past, e), *rest).first for e in errors]
        )

    def simulate_variance(
        self, origin: int, size: tuple[int, int], rng: np.random.Generator
    ) -> Array:
        """Return (repetitions, steps) draws of the conditional variance."""
        shocks = self._shocks.draw(rng, size[::-1])
        return self._run(self._forecast(origin, size[1]), shocks, False).T

    def simulate(
        self,
        origin: int,
        size: tuple[int, int],
        exog: Array | None,
        rng: np.random.Generator,
        innovations: Array | None,
    ) -> Array:
        """Return paths; ``innovations`` are the standardized errors z."""
        shocks = self._shocks.draw(rng, size) if innovations is None else innovations
        mean = self._mean.ahead(self._params, self._errors[:origin], size[1], exog)
        return mean + self._run(self._forecast(origin, size[1]), shocks.T.copy(), True).T
