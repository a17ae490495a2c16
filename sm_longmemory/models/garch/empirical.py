"""The distribution of standardized residuals, for quantiles and simulations."""

from functools import cached_property

import numpy as np
from scipy import special

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.special import normal_deficit

__all__ = ["EmpiricalErrors"]


class EmpiricalErrors:
    """The i-th of n sorted residuals is their i/(n + 1) quantile, and the rest lie between.

    Beyond the extremes, quantiles grow as the normal's do.
    """

    def __init__(self, ordered: Array) -> None:
        self._z, self._shares = ordered, np.arange(1, len(ordered) + 1) / (len(ordered) + 1)
        self._last = float(special.ndtri(self._shares[-1]))
        # The slopes of the two tails against the normal score.
        self._slopes = np.maximum([-ordered[0], ordered[-1]], 1) / self._last

    def quantile(self, q: Array) -> Array:
        """Return the quantiles."""
        scores = special.ndtri(q)
        beyond = scores - np.clip(scores, -self._last, self._last)
        return np.interp(q, self._shares, self._z) + np.where(beyond < 0, *self._slopes) * beyond

    def normal_score(self, z: Array) -> Array:
        """Return Φ⁻¹ of the distribution function."""
        beyond = z - np.clip(z, self._z[0], self._z[-1])
        inside = special.ndtri(np.interp(z, self._z, self._shares))
        return inside + beyond / np.where(beyond < 0, *self._slopes)

    @cached_property
    def _areas(self) -> Array:
        return np.r_[0, np.cumsum(np.diff(self._z) * (self._shares[1:] + self._shares[:-1]) / 2)]

    def deficit(self, z: Array) -> Array:
        """Return E max(z - Z, 0), which is the integral of the distribution function up to z."""
        knots, shares, inside = self._z, self._shares, np.clip(z, self._z[0], self._z[-1])
        areas, i = self._areas, np.searchsorted(knots, inside, side="right") - 1
        area = areas[i] + (inside - knots[i]) * (shares[i] + np.interp(inside, knots, shares)) / 2
        (low, high), last = self._slopes, np.array(self._last)
        below = normal_deficit(np.minimum(z - inside, 0) / low - last)
        above = normal_deficit(np.maximum(z - inside, 0) / high + last) - normal_deficit(last)
        return low * below + area + high * above

    def strata(self, paths: int) -> Array:
        """Return so many equally likely values, with a mean of 0 and a variance of 1."""
        rows = ((np.arange(paths) + 0.5) * len(self._z) / paths).astype(int)
        return self._standardized[rows]

    @cached_property
    def _standardized(self) -> Array:
        return (self._z - self._z.mean()) / (self._z.std() or 1)

    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> Array:
        """Return independent draws, with a mean of 0 and a variance of 1."""
        return rng.choice(self._standardized, size)
