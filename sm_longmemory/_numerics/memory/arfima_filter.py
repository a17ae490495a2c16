"""The filter that turns unit white noise into a stationary SARFIMA series."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import (
    arma_filter,
    frac_filter,
    lagged_products,
    multiply,
    spread,
)

__all__ = ["POLYNOMIALS", "ArfimaFilter"]

POLYNOMIALS = ("ar", "ma", "seasonal_ar", "seasonal_ma")


def _one() -> Array:
    return np.ones(1)


@dataclass(frozen=True, eq=False)
class ArfimaFilter:
    """ma(L)·seasonal_ma(Lˢ) / (ar(L)·seasonal_ar(Lˢ)·(1-L)ᵈ·(1-Lˢ)ᴰ).

    Polynomials start with 1 and carry their signs, so an AR(1) is ``[1, -φ]``. For the
    autocovariances of many points at once, d and D are columns and the polynomials have rows.
    """

    d: Any = 0.0
    D: Any = 0.0
    period: int = 1
    ar: Array = field(default_factory=_one)
    ma: Array = field(default_factory=_one)
    seasonal_ar: Array = field(default_factory=_one)
    seasonal_ma: Array = field(default_factory=_one)

    def step(self, name: str) -> int:
        """Return the power of L in which a polynomial is written."""
        return self.period if name.startswith("seasonal") else 1

    def _product(self, plain: Array, seasonal: Array) -> Array:
        if seasonal.shape[-1] == 1:
            return plain
        length = (seasonal.shape[-1] - 1) * self.period + plain.shape[-1]
        return multiply(plain, spread(seasonal, self.period, length))

    @cached_property
    def full_ar(self) -> Array:
        """Both AR polynomials, multiplied out."""
        return self._product(self.ar, self.seasonal_ar)

    @cached_property
    def full_ma(self) -> Array:
        """Both MA polynomials, multiplied out."""
        return self._product(self.ma, self.seasonal_ma)

    @cached_property
    def memories(self) -> tuple[bool, bool]:
        """Whether d, and whether D, differs from zero at any point."""
        return bool(np.count_nonzero(self.d)), bool(np.count_nonzero(self.D))

    @property
    def order(self) -> int:
        """The longest ARMA lag."""
        return max(self.full_ar.shape[-1], self.full_ma.shape[-1]) - 1

    def split(self, side: str, slopes: Array) -> dict[str, Array]:
        """Turn derivatives in `full_ar` or `full_ma` into those in its two factors, less the 1."""
        plain, seasonal = getattr(self, side), getattr(self, f"seasonal_{side}")
        if seasonal.shape[-1] == 1:
            return {side: slopes[..., 1:], f"seasonal_{side}": slopes[..., :0]}
        return {
            side: lagged_products(slopes, self._product(plain[..., :1], seasonal))[..., 1:],
            f"seasonal_{side}": lagged_products(slopes, plain)[..., self.period :: self.period],
        }

    def inverse(self) -> "ArfimaFilter":
        """Return the filter that undoes this one."""
        return ArfimaFilter(
            -self.d, -self.D, self.period, self.ma, self.ar, self.seasonal_ma, self.seasonal_ar
        )

    def arma(self, x: Array) -> Array:
        """Apply the ARMA part, with a zero presample."""
        x = arma_filter(self.ma, self.ar, x)
        if len(self.seasonal_ar) == len(self.seasonal_ma) == 1:
            return x
        return arma_filter(self.seasonal_ma, self.seasonal_ar, x, self.period)

    def filter(self, x: Array) -> Array:
        """Apply the whole filter, with a zero presample."""
        x = frac_filter(x, -self.d)
        return self.arma(frac_filter(x, -self.D, self.period) if self.D else x)
