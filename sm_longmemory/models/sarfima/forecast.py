"""A SARFIMA at given parameters: its exact predictions and conditional simulation."""

from collections.abc import Iterator
from functools import cached_property
from typing import ClassVar

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import impulse
from sm_longmemory._numerics.gaussian.fractional import color, factor
from sm_longmemory._numerics.gaussian.gap_filter import one_step
from sm_longmemory._numerics.gaussian.gaps import Pattern
from sm_longmemory._numerics.gaussian.observed import Bridged, GaussianForecast, Observed
from sm_longmemory._numerics.gaussian.toeplitz import Toeplitz
from sm_longmemory._numerics.memory.autocovariance import Autocovariance
from sm_longmemory.models.base.univariate.predictor import Options, Predictive, Predictor, join
from sm_longmemory.models.sarfima.data import Data

__all__ = ["Conditional", "SARFIMAPredictor"]


class Conditional:
    """The model given the first ``origin`` of the sample's values; by default, all of them."""

    def __init__(self, data: Data, params: Array, origin: int | None = None) -> None:
        self._data, self._params, self.pattern = data, params, data.pattern
        self.arfima, self.sigma2 = data.spec.arfima(params), float(params[-1])
        self._beta = params[data.spec.regression_slice]
        self.levels = data.residual_levels(params)
        if origin is not None and origin < self.pattern.n:
            gaps = self.pattern.gaps
            self.pattern = Pattern(origin, gaps[gaps < origin], self.pattern.delta)
            self.levels = self.levels[:origin]

    @cached_property
    def _acovf(self) -> Autocovariance:
        return Autocovariance(self.arfima, self.pattern.size)

    @cached_property
    def _toeplitz(self) -> Toeplitz:
        return factor(self._acovf)

    @cached_property
    def observed(self) -> Observed:
        """The distribution of the observed values, for unit σ²."""
        return Observed(self._toeplitz, self.pattern, self.arfima)

    @cached_property
    def bridged(self) -> Bridged:
        """The same without its log-determinant, which is quicker if the gaps are many."""
        return Bridged(self._acovf, self.pattern)

    def draw_gaps(self) -> Array:
        """Return the levels with the gaps filled by one rough draw, the same every time."""
        noise = self.bridged.rough_noise(np.random.default_rng(0))
        return self.bridged.complete(self.levels) + np.sqrt(self.sigma2) * noise

    def expected_rows(self, rough: bool = False) -> Iterator[Array]:
        """Yield rows of differences whose squares sum to those expected, or to those of a draw."""
        if rough:
            yield self.pattern.difference(self.draw_gaps())[None]
            return
        if len(self.pattern.gaps) == 0:
            yield self.pattern.difference(self.levels)[None]
            return
        yield self.pattern.difference(self.observed.complete(self.levels))[None]
        for rows in self.observed.gap_noise():
            yield np.sqrt(self.sigma2) * self.pattern.difference(rows)

    def _mean(self, steps: int, exog: Array | None) -> Array:
        return self._beta @ self._data.spec.design(self.pattern.n, steps, exog)

    def _forecast(self, steps: int) -> GaussianForecast:
        acovf = Autocovariance(self.arfima, self.pattern.size + steps).values
        return GaussianForecast(self.observed if self.pattern.size else None, self.pattern, acovf)

    @cached_property
    def one_step(self) -> Predictive:
        """The distribution of each value given the observed ones before it."""
        mean, variance = one_step(self._toeplitz, self._acovf, self.pattern, self.levels)
        return Predictive(mean + self._beta @ self._data.design, lambda: self.sigma2 * variance)

    def smoothed(self) -> Predictive:
        """Return the distribution of each gap given all the observed values."""
        gaps, observed = self.pattern.gaps, self.observed
        mean = (observed.complete(self.levels) + self._beta @ self._data.design)[gaps]
        # A gap whose regressors are missing too has no prediction.
        return Predictive(mean, lambda: self.sigma2 * observed.gap_variances() + 0 * mean)

    def ahead(self, steps: int, exog: Array | None) -> Predictive:
        """Return the distribution of the next values."""
        future = self._forecast(steps)
        mean = self._mean(steps, exog) + future.mean(self.levels)
        return Predictive(mean, lambda: self.sigma2 * future.variance())

    def summed_variance(self, steps: int, exact: bool) -> Array:
        """Return the variance of the sum of the first 1, 2, ... of the next values."""
        if exact:
            return self.sigma2 * self._forecast(steps).variance(summed=True)
        return self.sigma2 * np.cumsum(self._weights(steps).cumsum() ** 2)

    def _weights(self, steps: int) -> Array:
        return self.pattern.integrate(self.arfima.filter(impulse(steps)))

    def _truncated_errors(self) -> tuple[Array, Array]:
        gaps = len(self.pattern.gaps)
        levels = self.observed.complete(self.levels) if gaps else self.levels
        return levels, self.arfima.inverse().filter(self.pattern.difference(levels))

    def truncated_one_step(self) -> Predictive:
        """Return one-step predictions by the AR(∞) recursion with a zero presample."""
        if len(self.pattern.gaps):
            raise ValueError(
                "The truncated recursion cannot predict inside a sample with gaps without looking "
                "ahead. Use method='exact' there."
            )
        levels, errors = self._truncated_errors()
        mean = levels - np.append(np.full(self.pattern.lost, np.nan), errors)
        return Predictive(mean + self._beta @ self._data.design, lambda: self.sigma2 + 0 * mean)

    def truncated_ahead(self, steps: int, exog: Array | None) -> Predictive:
        """Return forecasts by the AR(∞) recursion, with the variances of an infinite past."""
        levels, errors = self._truncated_errors()
        ahead = self.arfima.filter(np.append(errors, np.zeros(steps)))[-steps:]
        mean = self._mean(steps, exog) + self.pattern.integrate(ahead, levels)
        return Predictive(mean, lambda: self.sigma2 * np.cumsum(self._weights(steps) ** 2))

    def simulate(self, shocks: Array, exog: Array | None, rng: np.random.Generator | None) -> Array:
        """Return the next values for rows of unit shocks. ``rng`` draws the gaps, if given."""
        (paths, steps), deviation = shocks.shape, np.sqrt(self.sigma2)
        if self.pattern.n == 0:
            noise = self.pattern.integrate(color(self.arfima, shocks))
            return self._mean(steps, exog) + deviation * noise
        future = self._forecast(steps)
        noise = future.errors(shocks) + (0 if rng is None else future.gap_errors(paths, rng))
        return self._mean(steps, exog) + future.mean(self.levels) + deviation * noise


class SARFIMAPredictor(Predictor):
    """Predicts exactly, or by the truncated AR(∞) recursion."""

    options: ClassVar[dict[str, object]] = {"method": "exact", "information_set": "predicted"}

    def __init__(self, data: Data, params: Array) -> None:
        self._data, self._params, self._whole = data, params, Conditional(data, params)
        self.spec, self.arfima = data.spec, self._whole.arfima

    def _given(self, origin: int) -> Conditional:
        whole = origin == self._data.pattern.n
        return self._whole if whole else Conditional(self._data, self._params, origin)

    def one_step(self, method: str = "exact") -> Predictive:
        """Return the distribution of each value given the observed ones before it."""
        exact = method == "exact"
        return self._whole.one_step if exact else self._whole.truncated_one_step()

    def smoothed(self) -> Predictive:
        """Return the distribution of each gap given all the observed values."""
        return self._whole.smoothed()

    def ahead(self, origin: int, steps: int, exog: Array | None, options: Options) -> Predictive:
        """Return the distribution of the rows after ``origin``."""
        exact = options.method == "exact"
        # Nothing predicts the levels that start the differences off, so they count as given.
        given = max(self._data.pattern.lost - origin, 0)
        if given >= steps:
            return Predictive.unknown(steps)
        past, exog = self._given(origin + given), None if exog is None else exog[given:]
        ahead = (past.ahead if exact else past.truncated_ahead)(steps - given, exog)
        return join([(Predictive.unknown(given), slice(None)), (ahead, slice(None))])

    def summed_variance(self, origin: int, steps: int, options: Options) -> Array:
        """Return the variance of the sum of the first 1, 2, ... of those rows."""
        return self._given(origin).summed_variance(steps, options.method == "exact")

    def simulate(
        self,
        origin: int,
        size: tuple[int, int],
        exog: Array | None,
        rng: np.random.Generator,
        innovations: Array | None,
    ) -> Array:
        """Return paths; ``innovations`` are standardized one-step errors, times σ."""
        if 0 < origin < (lost := self._data.pattern.lost):
            raise ValueError(
                f"With these differences, anchor must be 'start' or row {lost} or later."
            )
        past = self._given(origin)
        if innovations is None:
            return past.simulate(rng.standard_normal(size), exog, rng)
        return past.simulate(innovations / np.sqrt(past.sigma2), exog, None)
