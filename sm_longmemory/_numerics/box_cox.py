"""The Box-Cox transform, and the moments of a normal variable after it is undone."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.polynomial import legendre
from scipy import special

from sm_longmemory._numerics.arrays import Array

__all__ = ["BoxCox"]

# With these, the moments agree with adaptive quadrature to 1e-9.
_NODES, _REACH = 80, 8.0
# A negative power sends part of every normal distribution to infinity. That part is ignored while
# it lies more than this many standard deviations out, where its probability is below 1e-9.
_IGNORED = 6.0


@cache
def _rule() -> tuple[Array, Array]:
    """Return nodes and weights on (0, 1). They crowd at 0, where the integrand has a kink."""
    nodes, weights = legendre.leggauss(_NODES)
    return ((nodes + 1) / 2) ** 2, weights * (nodes + 1) / 2


@dataclass(frozen=True)
class BoxCox:
    """z = (y^power - 1)/power, or log y at a power of 0."""

    power: float

    def forward(self, y: Array) -> Array:
        """Return z."""
        return special.boxcox(y, self.power)

    def log_slopes(self, y: Array) -> Array:
        """Return log(dz/dy)."""
        return (self.power - 1) * np.log(y)

    @np.errstate(divide="ignore", over="ignore")
    def inverse(self, z: Array) -> Array:
        """Return y. Beyond the transform's range that is 0, or infinite for a negative power."""
        return np.exp(np.log1p(np.maximum(self.power * z, -1)) / self.power if self.power else z)

    def _terms(self, mean: Array, deviation: Array) -> Iterator[tuple[Array, Array]]:
        """Yield probabilities and values of y that stand for its distribution."""
        base, slope = 1 + self.power * mean, self.power * deviation
        if self.power > 0:
            low = np.maximum(-base / slope, -_REACH)
            # The second moment's integrand peaks here, and falls at least as a normal density does.
            peak = 4 * deviation / (base + np.sqrt(base**2 + 8 * slope * deviation))
            high = peak + _REACH
            yield special.ndtr(-base / slope), 0 * mean
        else:
            low, high = np.array([-_REACH]), np.clip(-base / slope / 2, _IGNORED, _REACH)
        for node, weight in zip(*_rule(), strict=True):
            u = low + (high - low) * node
            density = np.exp(-(u**2) / 2) / np.sqrt(2 * np.pi)
            yield weight * (high - low) * density, self.inverse(mean + deviation * u)

    @np.errstate(all="ignore")
    def moments(self, mean: Array, variance: Array) -> tuple[Array, Array]:
        """Return the mean and the variance of y, given those of a normal z."""
        if not self.power:
            expected = np.exp(mean + variance / 2)
            return expected, expected**2 * np.expm1(variance)
        deviation, median = np.sqrt(variance), self.inverse(mean)
        first, second = np.zeros((2, len(mean)))
        for probability, value in self._terms(mean, deviation):
            first += probability * (value - median)
            second += probability * (value - median) ** 2
        infinite = np.isinf(self.inverse(mean + _IGNORED * deviation))
        return (
            np.where(infinite, np.inf, median + first),
            np.where(infinite, np.inf, second - first**2),
        )
