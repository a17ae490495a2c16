"""The filter that turns unit white noise into a stationary SARFIMA series."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import arma_filter, frac_filter, spread
from sm_longmemory._numerics.polynomials import spectral_radius

__all__ = ["POLYNOMIALS", "Shape", "decay_lags", "largest_radius"]

POLYNOMIALS = ("ar", "ma", "seasonal_ar", "seasonal_ma")

# A geometric tail is gone after this many e-foldings, and no tail may need more lags than this.
_FOLDINGS = 38.0
_LONGEST_TAIL = 8e6


def decay_lags(polynomial: Array) -> float:
    """Return the lag by which the impulse response of 1/polynomial is below rounding error."""
    radius = spectral_radius(polynomial)
    if radius >= 1:
        return np.inf
    return len(polynomial) + _FOLDINGS / -np.log(radius) if radius else 0.0


def largest_radius(period: int = 1) -> float:
    """Return the largest inverse AR root, in Lˢ, whose tail can be followed to its end."""
    return min(0.99999, float(np.exp(-_FOLDINGS * period / _LONGEST_TAIL)))


def _one() -> Array:
    return np.ones(1)


@dataclass(frozen=True, eq=False)
class Shape:
    """ma(L)·seasonal_ma(Lˢ) / (ar(L)·seasonal_ar(Lˢ)·(1-L)ᵈ·(1-Lˢ)ᴰ).

    Polynomials start with 1 and carry their signs, so an AR(1) is ``[1, -φ]``.
    """

    d: float = 0.0
    D: float = 0.0
    period: int = 1
    ar: Array = field(default_factory=_one)
    ma: Array = field(default_factory=_one)
    seasonal_ar: Array = field(default_factory=_one)
    seasonal_ma: Array = field(default_factory=_one)

    def step(self, name: str) -> int:
        """Return the power of L in which a polynomial is written."""
        return self.period if name.startswith("seasonal") else 1

    def _product(self, plain: Array, seasonal: Array) -> Array:
        if len(seasonal) == 1:
            return plain
        return np.convolve(
            plain, spread(seasonal, self.period, (len(seasonal) - 1) * self.period + 1)
        )

    @cached_property
    def full_ar(self) -> Array:
        """Both AR polynomials, multiplied out."""
        return self._product(self.ar, self.seasonal_ar)

    @cached_property
    def full_ma(self) -> Array:
        """Both MA polynomials, multiplied out."""
        return self._product(self.ma, self.seasonal_ma)

    @property
    def order(self) -> int:
        """The longest ARMA lag."""
        return max(len(self.full_ar), len(self.full_ma)) - 1

    @cached_property
    def tail(self) -> int:
        """How many lags the ARMA filter reaches, to rounding error."""
        decay = max(decay_lags(self.ar), self.period * decay_lags(self.seasonal_ar))
        return int(decay) + 2 * self.order

    def without(self, names: Iterable[str]) -> "Shape":
        """Return the shape with the named polynomials set to 1."""
        return replace(self, **{name: _one() for name in names})  # type: ignore[arg-type]

    def inverse(self) -> "Shape":
        """Return the shape whose filter undoes this one's."""
        return Shape(
            -self.d, -self.D, self.period, self.ma, self.ar, self.seasonal_ma, self.seasonal_ar
        )

    def arma(self, x: Array) -> Array:
        """Apply the ARMA part, from an empty past."""
        x = arma_filter(self.ma, self.ar, x)
        if len(self.seasonal_ar) == len(self.seasonal_ma) == 1:
            return x
        return arma_filter(self.seasonal_ma, self.seasonal_ar, x, self.period)

    def arma_backward(self, x: Array) -> Array:
        """Apply the ARMA part in reversed time, which is its transpose."""
        return self.arma(x[..., ::-1])[..., ::-1]

    def filter(self, x: Array) -> Array:
        """Apply the whole filter, from an empty past."""
        return self.arma(frac_filter(frac_filter(x, -self.d), -self.D, self.period))
