"""An ARFIMA signal of unknown level, seen through white noise, for every d below 3/2.

Everything goes through the first differences, which are stationary over that whole range. That is
the same as a flat prior on the level, and it leaves no seam at d = ½.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sm_longmemory._numerics.arrays import Array, batches
from sm_longmemory._numerics.gaussian.fractional import color
from sm_longmemory._numerics.gaussian.gaps import Pattern
from sm_longmemory._numerics.gaussian.observed import GaussianForecast, Observed
from sm_longmemory._numerics.gaussian.schur import Factors, schur
from sm_longmemory._numerics.gaussian.toeplitz import Toeplitz
from sm_longmemory._numerics.memory.arfima_filter import ArfimaFilter
from sm_longmemory._numerics.memory.autocovariance import Autocovariance

__all__ = ["NoisySeries", "Signal"]

_DIFFERENCE = np.array([1.0, -1.0])


@dataclass(frozen=True)
class Signal:
    """An ARFIMA process with this innovation variance; ``arfima.d`` is the whole exponent."""

    arfima: ArfimaFilter
    variance: float

    def differences(self, n: int, wanted: Collection[str] = ()) -> Autocovariance:
        """Return the autocovariances of the first differences, for unit innovation variance."""
        arfima = self.arfima
        if arfima.d > 0.25:
            return Autocovariance(replace(arfima, d=arfima.d - 1), n, wanted)
        # The recursion for the derivative in d fails at -1, so here the difference is an MA term.
        return Autocovariance(replace(arfima, seasonal_ma=_DIFFERENCE), n, wanted)

    def semivariance(self, lag: int) -> float:
        """Return half the variance of the change over ``lag`` steps."""
        acovf = self.differences(lag).values
        return float(self.variance * (acovf @ np.arange(lag, 0, -1) - lag * acovf[0] / 2))

    def draw(self, paths: int, n: int, rng: np.random.Generator) -> Array:
        """Return rows that are stationary if d < ½, and otherwise average zero."""
        return self.color(rng.standard_normal((paths, n)))

    def color(self, shocks: Array) -> Array:
        """Return the rows of `draw` that have these standardized innovations."""
        arfima, shocks = self.arfima, np.sqrt(self.variance) * shocks
        if arfima.d < 0.5:
            return color(arfima, shocks)
        levels = np.cumsum(color(replace(arfima, d=arfima.d - 1), shocks), axis=1)
        return levels - levels.mean(axis=1, keepdims=True)


class NoisySeries:
    """The exact Gaussian likelihood of ``values``, and the distribution of the signal given them.

    Means include the signal's level. There must be at least two values.
    """

    def __init__(self, values: Array, signal: Signal, noise: float) -> None:
        self.values, self.signal, self.noise = values, signal, noise
        self._differences = np.diff(values)
        self._size = len(self._differences)

    def _acovf(self, n: int) -> Array:
        acovf = self.signal.variance * self.signal.differences(n).values
        acovf[:2] += self.noise * np.array([2.0, -1.0])[:n]
        return acovf

    @cached_property
    def _factors(self) -> Factors:
        return schur(self._acovf(self._size), self._differences)

    @cached_property
    def _toeplitz(self) -> Toeplitz:
        # Whitening the data costs half as much again, so it waits until its errors are wanted.
        factors = self.__dict__.get("_factors") or schur(self._acovf(self._size))
        logdet = float(np.log(factors.variances).sum())
        return Toeplitz(factors.predictor, factors.variances[-1], logdet)

    @cached_property
    def _solved(self) -> Array:
        return self._toeplitz.solve(self._differences)

    @property
    def loglike(self) -> float:
        """The log-likelihood of the differences."""
        quadratic = self._differences @ self._solved
        return float(-0.5 * (self._size * np.log(2 * np.pi) + self._toeplitz.logdet + quadratic))

    @property
    def terms(self) -> Array:
        """The log density of each value given those before it; zero for the first."""
        variances, errors = self._factors.variances, self._factors.errors[0]
        return np.append(0, -0.5 * (np.log(2 * np.pi * variances) + errors**2 / variances))

    @cached_property
    def precision_weighted(self) -> Array:
        """The precision matrix times the values: minus the likelihood's derivative in each."""
        return -np.diff(self._solved, prepend=0, append=0)

    def gradient(self) -> dict[str, Array]:
        """Return the log-likelihood's derivatives in "d", "ar", "ma", "variance" and "noise".

        Those in a polynomial are in its coefficients as they stand, signs included.
        """
        weights = self._toeplitz.gradient([self._solved[None]])
        acovf = self.signal.differences(self._size, ("d", "ar", "ma"))
        out = acovf.pullback(self.signal.variance * weights)
        out["variance"] = np.array([weights @ acovf.values])
        out["noise"] = np.array([2 * weights[0] - weights[1:2].sum()])
        return out

    def one_step(self) -> tuple[Array, Array]:
        """Return the signal's mean and variance given the earlier values; NaN for the first."""
        means = self.values - np.append(np.nan, self._factors.errors[0])
        return means, np.append(np.nan, np.maximum(self._factors.variances - self.noise, 0))

    def smooth(self) -> tuple[Array, Array]:
        """Return the signal's mean and variance given all values."""
        # The values' precision has the Gohberg-Semencul form, with the difference in its filter.
        a = np.diff(self._toeplitz.predictor, prepend=0, append=0)
        diagonal = np.cumsum(a**2 - np.append(0, a[:0:-1]) ** 2) / self._toeplitz.variance
        variances = np.maximum(self.noise - self.noise**2 * diagonal, 0)
        return self.values - self.noise * self.precision_weighted, variances

    def _future(self, steps: int) -> GaussianForecast:
        pattern = Pattern(len(self.values), np.zeros(0, dtype=int), _DIFFERENCE)
        observed = Observed(self._toeplitz, pattern)
        return GaussianForecast(observed, pattern, self._acovf(self._size + steps))

    def forecast(self, steps: int) -> tuple[Array, Array]:
        """Return the signal's mean and variance in the next ``steps`` rows."""
        future = self._future(steps)
        return future.mean(self.values), np.maximum(future.variance() - self.noise, 0)

    def draw_ahead(self, paths: int, steps: int, rng: np.random.Generator) -> Array:
        """Draw the next values of the signal: fresh paths, corrected by what they got wrong."""
        future, n = self._future(steps), len(self.values)
        out = np.empty((paths, steps))
        for rows in batches(paths, n + steps):
            fresh = self.signal.draw(rows.stop - rows.start, n + steps, rng)
            seen = fresh[:, :n] + np.sqrt(self.noise) * rng.standard_normal((len(fresh), n))
            out[rows] = fresh[:, n:] + future.mean(self.values - seen)
        return out
