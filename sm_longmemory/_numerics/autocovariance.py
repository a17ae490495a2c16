"""Autocovariances of a SARFIMA shape, and the chain rule back to its parameters."""

from collections.abc import Collection
from functools import cached_property

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import arma_filter, spread
from sm_longmemory._numerics.memory_acovf import fractional_acovf, seasonal_acovf
from sm_longmemory._numerics.shape import POLYNOMIALS, Shape

__all__ = ["Autocovariance"]


def _memory(shape: Shape, n: int, wanted: Collection[str]) -> dict[str, Array]:
    """Return the autocovariance of the fractional part as "value", and the wanted derivatives."""
    if shape.D == 0 and "D" not in wanted:
        return dict(zip(("value", "d"), fractional_acovf(shape.d, n, "d" in wanted), strict=False))
    if shape.d == 0 and "d" not in wanted:
        rows = fractional_acovf(shape.D, -(-n // shape.period), "D" in wanted)
        return dict(zip(("value", "D"), spread(rows, shape.period, n), strict=False))
    rows = seasonal_acovf(shape.d, shape.D, shape.period, n, "d" in wanted or "D" in wanted)
    return dict(zip(("value", "d", "D"), rows, strict=False))


class Autocovariance:
    """Lags 0..n-1 for unit innovation variance.

    The ARMA filter runs backwards and then forwards over the two-sided autocovariance of the
    fractional part. Unlike Sowell's formula, this takes repeated and zero roots.

    ``wanted`` names what `pullback` differentiates in: "d", "D" and the shape's polynomials.
    Two-sided sequences hold lag k at index ``origin + k``.
    """

    def __init__(self, shape: Shape, n: int, wanted: Collection[str] = ()) -> None:
        self.shape, self.n, self.origin, self._wanted = shape, n, shape.tail, wanted
        self._rows = _memory(shape, n + shape.tail, wanted)

    def _two_sided(self, row: Array) -> Array:
        return np.concatenate([row[self.origin : 0 : -1], row]) if self.origin else row

    def _lags(self, sequence: Array) -> Array:
        return sequence[self.origin : self.origin + self.n]

    @cached_property
    def fractional(self) -> Array:
        """Cov(uₜ, uₜ₋ₖ), two-sided, where u is the fractional part."""
        return self._two_sided(self._rows["value"])

    @cached_property
    def cross(self) -> Array:
        """Cov(uₜ, xₜ₋ₖ), two-sided."""
        return self.shape.arma_backward(self.fractional)

    @cached_property
    def whole(self) -> Array:
        """Cov(xₜ, xₜ₋ₖ), two-sided."""
        return self.shape.arma(self.cross)

    @property
    def values(self) -> Array:
        """The autocovariances at lags 0..n-1."""
        return self._lags(self.whole)

    def pullback(self, weights: Array) -> dict[str, Array]:
        """Return the wanted derivatives of Σₖ weights[k]·γₖ.

        A polynomial's has an entry for each coefficient after the leading 1.
        """
        shape, out = self.shape, {}
        for name in self._wanted:
            if name not in POLYNOMIALS:
                slope = self._two_sided(self._rows[name])
                if self.origin:
                    slope = self._lags(shape.arma(shape.arma_backward(slope)))
                out[name] = np.array([weights @ slope])
            elif len(getattr(shape, name)) > 1:
                out[name] = self._polynomial_pullback(name, weights)
        return out

    def _polynomial_pullback(self, name: str, weights: Array) -> Array:
        """Use ∂γ/∂cⱼ = ±(Lʲ/c(L) + L⁻ʲ/c(L⁻¹))γ, with the minus on an AR side."""
        shape, step = self.shape, self.shape.step(name)
        polynomial = getattr(shape, name)
        if name.endswith("ar"):
            both = np.stack([self.whole, self.whole[::-1]])
            forward, backward = arma_filter(-np.ones(1), polynomial, both, step)
            backward = backward[::-1]
        else:
            # Leaving the factor out, not dividing by it, holds on the unit circle too.
            rest = shape.without([name])
            forward = rest.arma(self.cross)
            backward = rest.arma_backward(shape.arma(self.fractional))
        reach, low, high = (len(polynomial) - 1) * step, self.origin, self.origin + self.n
        earlier = np.correlate(forward[low - reach : high], weights)[::-1]
        later = np.correlate(backward[low : high + reach], weights)
        return (earlier + later)[step::step]
