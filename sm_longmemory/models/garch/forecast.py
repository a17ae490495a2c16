"""Predictions of returns and of their variance."""

from collections.abc import Callable
from functools import cached_property
from typing import ClassVar

import numpy as np

from sm_longmemory._numerics.arrays import Array, batches
from sm_longmemory._numerics.filters import convolve, impulse
from sm_longmemory.models.base.univariate.predictor import (
    Options,
    Origin,
    Predictive,
    SimulatedQuantiles,
    VolatilityPredictor,
)
from sm_longmemory.models.garch.distributions import ErrorDistribution
from sm_longmemory.models.garch.empirical import EmpiricalErrors
from sm_longmemory.models.garch.equation import Past, VarianceForecast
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
        # The FFT of a fractional mean would let later rows into the last digits of earlier errors.
        simple = not (self._mean.memory or self._mean.has_regressors)
        self.many_origins = simple and likelihood.equation.many_origins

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

    def _past(self, origin: Origin) -> Past:
        return Past(self._errors[: np.max(origin)], origin, self.likelihood.presample)

    def _forecast(self, past: Past, steps: int) -> VarianceForecast:
        theta = self._params[self.likelihood.theta]
        return self.likelihood.equation.forecast(theta, past, steps, self.distribution)

    def _run(self, past: Past, shocks: Array, returns: bool) -> Array:
        """Turn z, one path a column, into σ² or the unexpected return. It may overwrite z."""
        forecast, origins = self._forecast(past, len(shocks)), np.shape(past.origin)
        out = np.empty(origins + shocks.shape) if origins else shocks
        for paths in batches(shocks.shape[1], len(shocks), _BATCH):
            values = forecast.paths(z := shocks[:, paths])
            if returns:
                errors = (np.sqrt(values) * z).swapaxes(-1, -2)
                values = self._mean.color(self._params, errors).swapaxes(-1, -2)
            out[..., paths] = values
        return out

    def _quantiles(
        self, past: Past, forecast: VarianceForecast, steps: int, returns: bool, options: Options
    ) -> SimulatedQuantiles:
        def first(q: float) -> Array:
            return self._quantile(q, forecast.first) if returns else forecast.first

        def draw(paths: int) -> Array:
            # A Latin hypercube: every step has the errors' own quantiles, in a random order.
            shocks = np.tile(self._shocks.strata(paths), (steps, 1))
            return self._run(past, options.rng.permuted(shocks, axis=1, out=shocks), returns)

        paths = options.repetitions
        return SimulatedQuantiles(first, draw, steps, paths, self)

    def variance_ahead(self, origin: Origin, steps: int, options: Options) -> Predictive:
        """Return the distribution of the conditional variance."""
        forecast = self._forecast(past := self._past(origin), steps)
        quantile = self._quantiles(past, forecast, steps, False, options)
        return Predictive(forecast.mean, forecast.variance, quantile)

    def ahead(self, origin: Origin, steps: int, exog: Array | None, options: Options) -> Predictive:
        """Return the distribution of the returns."""
        forecast = self._forecast(past := self._past(origin), steps)
        mean = self._mean.ahead(self._params, past, steps, exog)
        quantile = self._quantiles(past, forecast, steps, True, options)

        def variance() -> Array:
            if not self._mean.dynamic:
                return forecast.mean
            return convolve(self._mean.color(self._params, impulse(steps)) ** 2, forecast.mean)

        def score(values: Array, rows: Array) -> Array:
            return self._score(mean[..., 0].ravel(), forecast.first.ravel())(values, rows)

        def deficit(values: Array) -> Array:
            errors, spread = values - mean[..., : values.shape[-1]], np.sqrt(forecast.first)
            return quantile.deficit(spread * self._shocks.deficit(errors[..., :1] / spread), errors)

        return Predictive(mean, variance, lambda q: mean + quantile(q), score, deficit=deficit)

    def summed_variance(self, origin: Origin, steps: int, options: Options) -> Array | None:
        """Return the variance of the sum of the first 1, 2, ... returns."""
        if not self._mean.dynamic:
            return super().summed_variance(origin, steps, options)
        weights = np.cumsum(self._mean.color(self._params, impulse(steps)))
        return convolve(weights**2, self._forecast(self._past(origin), steps).mean)

    def news_impact(self, origin: int, errors: Array) -> Array:
        """Return the variance that follows each of these errors in the row ``origin``."""
        values, _, presample = self._past(origin)
        pasts = (Past(np.append(values, error), origin + 1, presample) for error in errors)
        return np.concatenate([self._forecast(past, 1).first for past in pasts])

    def simulate_variance(
        self, origin: int, size: tuple[int, int], rng: np.random.Generator
    ) -> Array:
        """Return (repetitions, steps) draws of the conditional variance."""
        shocks = self._shocks.draw(rng, size[::-1])
        return self._run(self._past(origin), shocks, False).T

    def simulate(
        self,
        origin: Origin,
        size: tuple[int, int],
        exog: Array | None,
        rng: np.random.Generator,
        innovations: Array | None,
    ) -> Array:
        """Return paths; ``innovations`` are the standardized errors z."""
        shocks = self._shocks.draw(rng, size) if innovations is None else innovations
        mean = self._mean.ahead(self._params, past := self._past(origin), size[1], exog)
        return mean[..., None, :] + self._run(past, shocks.T.copy(), True).swapaxes(-1, -2)
