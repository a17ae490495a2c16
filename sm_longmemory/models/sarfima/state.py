"""A SARFIMA at given parameters: its exact predictions and conditional simulation."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.autocovariance import Autocovariance
from sm_longmemory._numerics.filters import impulse
from sm_longmemory._numerics.fractional import color, factor
from sm_longmemory._numerics.gaps import Pattern
from sm_longmemory._numerics.gaussian import GaussianForecast, Observed
from sm_longmemory.models.base.prediction import Law
from sm_longmemory.models.sarfima.data import Data

__all__ = ["State"]


class State:
    """The model given the first ``origin`` of the sample's values; by default, all of them."""

    def __init__(self, data: Data, params: Array, origin: int | None = None) -> None:
        self._data, self._params, self.pattern = data, params, data.pattern
        self.shape, self.sigma2 = data.spec.shape(params), float(params[-1])
        self._beta = params[data.spec.regression_slice]
        self.levels = data.residual_levels(params)
        if origin is not None and origin < self.pattern.n:
            gaps = self.pattern.gaps
            self.pattern = Pattern(origin, gaps[gaps < origin], self.pattern.delta)
            self.levels = self.levels[:origin]

    @cached_property
    def observed(self) -> Observed:
        """The distribution of the seen values, for unit σ²."""
        return Observed(factor(Autocovariance(self.shape, self.pattern.size)), self.pattern)

    def expected_rows(self) -> Iterator[Array]:
        """Yield rows of differences whose squares sum to those expected given the seen values."""
        if len(self.pattern.gaps) == 0:
            yield self.pattern.difference(self.levels)[None]
            return
        yield self.pattern.difference(self.observed.complete(self.levels))[None]
        for rows in self.observed.gap_noise():
            yield np.sqrt(self.sigma2) * self.pattern.difference(rows)

    def _mean(self, steps: int, exog: Array | None) -> Array:
        return self._beta @ self._data.spec.design(self.pattern.n, steps, exog)

    def _future(self, steps: int) -> GaussianForecast:
        size = self.pattern.size
        return GaussianForecast(
            self.observed if size else None,
            self.pattern,
            factor(Autocovariance(self.shape, size + 1)),
            Autocovariance(self.shape, size + steps).values,
        )

    def one_step(self) -> Law:
        """Return the law of each value given the seen ones before it."""
        mean, variance = self.observed.one_step(self.levels)
        return Law(mean + self._beta @ self._data.design, lambda: self.sigma2 * variance)

    def ahead(self, steps: int, exog: Array | None) -> Law:
        """Return the law of the next values."""
        future = self._future(steps)
        mean = self._mean(steps, exog) + future.mean(self.levels)
        return Law(mean, lambda: self.sigma2 * future.variance())

    def _truncated_errors(self) -> tuple[Array, Array]:
        gaps = len(self.pattern.gaps)
        levels = self.observed.complete(self.levels) if gaps else self.levels
        return levels, self.shape.inverse().filter(self.pattern.difference(levels))

    def truncated_one_step(self) -> Law:
        """Return one-step predictions by the AR(∞) recursion from an empty past."""
        if len(self.pattern.gaps):
            raise ValueError(
                "The truncated recursion cannot predict inside a sample with gaps without looking "
                "ahead. Use method='exact' there."
            )
        levels, errors = self._truncated_errors()
        mean = levels - np.append(np.full(self.pattern.lost, np.nan), errors)
        return Law(mean + self._beta @ self._data.design, lambda: self.sigma2 + 0 * mean)

    def truncated_ahead(self, steps: int, exog: Array | None) -> Law:
        """Return forecasts by the AR(∞) recursion, with the variances of an infinite past."""
        levels, errors = self._truncated_errors()
        ahead = self.shape.filter(np.append(errors, np.zeros(steps)))[-steps:]
        weights = self.pattern.integrate(self.shape.filter(impulse(steps)))
        mean = self._mean(steps, exog) + self.pattern.integrate(ahead, levels)
        return Law(mean, lambda: self.sigma2 * np.cumsum(weights**2))

    def simulate(self, shocks: Array, exog: Array | None, rng: np.random.Generator | None) -> Array:
        """Return the next values for rows of unit shocks. ``rng`` draws the gaps, if given."""
        (paths, steps), deviation = shocks.shape, np.sqrt(self.sigma2)
        if self.pattern.n == 0:
            noise = self.pattern.integrate(color(self.shape, shocks))
            return self._mean(steps, exog) + deviation * noise
        future = self._future(steps)
        noise = future.errors(shocks) + (0 if rng is None else future.gap_errors(paths, rng))
        return self._mean(steps, exog) + future.mean(self.levels) + deviation * noise
