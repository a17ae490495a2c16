"""The filter that turns unit white noise into a stationary SARFIMA series."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import (
    arma_filter,
    convolve,
    frac_filter,
    gegenbauer_weights,
    lagged_products,
    multiply,
    spread,
)

__all__ = ["POLYNOMIALS", "ArfimaFilter"]

POLYNOMIALS = ("ar", "ma", "seasonal_ar", "seasonal_ma")
# Frequencies that differ by this share, as rounding makes 1/2.4 and 5/12 do, are one pole.
_SAME = 1e-13


def _one() -> Array:
    return np.ones(1)


def _none() -> Array:
    return np.zeros(0)


@dataclass(frozen=True, eq=False)
class ArfimaFilter:
    """ma(L)·seasonal_ma(Lˢ) / (ar(L)·seasonal_ar(Lˢ)·(1-L)ᵈ·(1-Lˢ)ᴰ).

    Polynomials start with 1 and carry their signs, so an AR(1) is ``[1, -φ]``. For the
    autocovariances of many points at once, d and D are columns and the polynomials have rows.

    Each of ``cycles`` is a period, for one more factor (1 - 2·cos(2π/period)·L + L²)^dc below the
    line. They and ``dc`` have rows too.
    """

    d: Any = 0.0
    D: Any = 0.0
    period: int = 1
    ar: Array = field(default_factory=_one)
    ma: Array = field(default_factory=_one)
    seasonal_ar: Array = field(default_factory=_one)
    seasonal_ma: Array = field(default_factory=_one)
    dc: Array = field(default_factory=_none)
    cycles: Array = field(default_factory=_none)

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
    def single_memory(self) -> bool:
        """Whether the memory is d alone or D alone, for which there are closed forms."""
        return not (all(self.memories) or self.cycles.size)

    @cached_property
    def poles(self) -> tuple[Array, Array]:
        """The frequencies of the memory's roots from 0 to ½ in order, and each root's exponent."""
        blank = np.zeros((*self.dc.shape[:-1], 1))
        seasons = np.arange(self.period // 2 + 1 if self.memories[1] else 1) / self.period
        frequencies = np.concatenate([blank + seasons, 1 / self.cycles], axis=-1)
        # At the period 2 the two roots of a cycle are one.
        own = self.dc * np.where(self.cycles == 2, 2, 1)
        exponents = np.concatenate([blank + self.D + self.d * (seasons == 0), own], axis=-1)
        order = np.argsort(frequencies, axis=-1, kind="stable")
        frequencies, exponents = (
            np.take_along_axis(x, order, -1) for x in (frequencies, exponents)
        )
        apart = np.atleast_2d(np.diff(frequencies) > _SAME * frequencies[..., 1:]).any(axis=0)
        firsts = np.flatnonzero(np.append(True, apart))
        return frequencies[..., firsts], np.add.reduceat(exponents, firsts, axis=-1)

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
        sides = self.ma, self.ar, self.seasonal_ma, self.seasonal_ar
        return ArfimaFilter(-self.d, -self.D, self.period, *sides, -self.dc, self.cycles)

    def arma(self, x: Array) -> Array:
        """Apply the ARMA part, with a zero presample."""
        x = arma_filter(self.ma, self.ar, x)
        if len(self.seasonal_ar) == len(self.seasonal_ma) == 1:
            return x
        return arma_filter(self.seasonal_ma, self.seasonal_ar, x, self.period)

    def filter(self, x: Array) -> Array:
        """Apply the whole filter, with a zero presample."""
        x = frac_filter(x, -self.d)
        for dc, period in zip(self.dc, self.cycles, strict=True):
            x = convolve(gegenbauer_weights(-dc, period, x.shape[-1]), x)
        return self.arma(frac_filter(x, -self.D, self.period) if self.D else x)
