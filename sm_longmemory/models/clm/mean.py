"""The conditional mean and its derivatives: equation 21 of Palma and Zevallos, with regressors."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import fft

from sm_longmemory._numerics.arfima_filter import ArfimaFilter
from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import (
    arma_filter,
    fast_length,
    frac_weights,
    frac_weights_derivative,
)

__all__ = ["ConditionalMean", "Point"]

# Added to weights, it keeps a dying MA recursion out of the slow subnormal numbers.
_FLOOR = 1e-150


@dataclass(frozen=True, eq=False)
class Point:
    """The parameters, taken apart. ``dispersion`` is NaN in a family without one."""

    const: float
    slopes: Array
    shape: ArfimaFilter
    ar_lags: tuple[int, ...]
    ma_lags: tuple[int, ...]
    dispersion: float

    def level(self, exog: Array | None, rows: int) -> Array:
        """Return μₜ = const·exp(xₜ'β)."""
        if exog is None:
            return np.full(rows, self.const)
        with np.errstate(over="ignore"):
            return self.const * np.exp(exog @ self.slopes)

    def weights(self, n: int) -> Array:
        """Return -πⱼ for j < n, the weight of the value j rows back; zero at j = 0."""
        shape = self.shape
        weights = -arma_filter(shape.ar, shape.ma, frac_weights(shape.d, n) + _FLOOR)
        weights[0] = 0
        return weights

    def weight_slopes(self, weights: Array) -> list[tuple[Array, int]]:
        """Return the derivative of `weights` in d, each φ and each θ: a sequence and its delay."""
        shape, n, one = self.shape, len(weights), np.ones(1)
        slopes = [(-arma_filter(shape.ar, shape.ma, frac_weights_derivative(shape.d, n)), 0)]
        if self.ar_lags:
            by_ar = arma_filter(one, shape.ma, frac_weights(shape.d, n) + _FLOOR)
            slopes += [(by_ar, lag) for lag in self.ar_lags]
        if self.ma_lags:
            by_ma = arma_filter(one, shape.ma, np.concatenate([one, -weights[1:]]))
            slopes += [(by_ma, lag) for lag in self.ma_lags]
        return slopes


class ConditionalMean:
    """λₜ = μₜ(1 - Σⱼ πⱼ(yₜ₋ⱼ/μₜ₋ⱼ - 1)) for every row of a sample, from an empty past.

    Derivatives are in const, the regressors' coefficients, d, each φ and each θ, in that order.
    """

    def __init__(self, point: Point, y: Array, exog: Array | None) -> None:
        self.point, self._exog, self._rows = point, exog, len(y)
        self._size = fast_length(2 * len(y) - 1)
        self.level = point.level(exog, len(y))
        self.deviations = y / self.level - 1
        self._weights = point.weights(len(y))

    def _spectrum(self, x: Array) -> Array:
        return fft.rfft(x, self._size)

    def _series(self, spectrum: Array) -> Array:
        return fft.irfft(spectrum, self._size, overwrite_x=True)[: self._rows]

    @cached_property
    def _of_weights(self) -> Array:
        return self._spectrum(self._weights)

    @cached_property
    def _of_deviations(self) -> Array:
        return self._spectrum(self.deviations)

    @cached_property
    def values(self) -> Array:
        """The conditional means, whether or not they lie in the support."""
        past = self._series(self._of_weights * self._of_deviations)
        past[0] = 0
        return self.level * (1 + past)

    @property
    def _by_const(self) -> Array:
        return self.level / self.point.const * (1 - np.cumsum(self._weights))

    def pullback(self, slopes: Array) -> Array:
        """Return Σₜ slopes[t]·∂λₜ, by one correlation, or two with regressors."""
        spectrum, n = self._spectrum(slopes * self.level), self._rows
        gradient = [slopes @ self._by_const]
        if self._exog is not None:
            later = self._series(spectrum * self._of_weights.conj())
            gradient += list((slopes * self.values - (1 + self.deviations) * later) @ self._exog)
        spectrum *= self._of_deviations.conj()
        by_weight = self._series(spectrum)
        for sequence, lag in self.point.weight_slopes(self._weights):
            gradient.append(by_weight[lag:] @ sequence[: n - lag])
        return np.array(gradient)

    def level_jacobian(self) -> Array:
        """Return ∂λₜ in const and the regressors' coefficients, a row for each."""
        rows = [self._by_const]
        for x in () if self._exog is None else self._exog.T:
            past = self._series(self._of_weights * self._spectrum((1 + self.deviations) * x))
            rows.append(self.values * x - self.level * past)
        return np.array(rows)

    def jacobian(self) -> Array:
        """Return every ∂λₜ, a row for each parameter."""
        rows = list(self.level_jacobian())
        for sequence, lag in self.point.weight_slopes(self._weights):
            delayed = np.concatenate([np.zeros(lag), sequence[: self._rows - lag]])
            rows.append(self.level * self._series(self._of_deviations * self._spectrum(delayed)))
        return np.array(rows)
