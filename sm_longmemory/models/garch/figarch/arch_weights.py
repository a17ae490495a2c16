"""The ARCH(∞) weights λ(L) = 1 - φ(L)(1-L)ᵈ/(1 - β(L)), and the check of their signs."""

import math
from functools import cached_property

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import (
    arma_filter,
    convolve,
    frac_weights,
    frac_weights_derivative,
)
from sm_longmemory._numerics.polynomials import spectral_radius

__all__ = ["ArchWeights"]

# Negative weights may add up to this, so that printed estimates on a constraint stay usable.
_ROUNDING = 1e-6
_ONE = np.ones(1)
# Up to this many products, a plain sum is quick, and exact whatever the range of its terms.
_DIRECT = 20_000_000
# Squares this far above the typical one are kept out of an FFT, if they are few.
_OUTLYING, _FEW = 1e5, 50


def _weighted_sums(weights: Array, squares: Array, start: int, stop: int) -> Array:
    """Return Σⱼ weights[j]·squares[t-j] for start ≤ t < stop, where start ≤ len(squares)."""
    first = max(start - len(weights) + 1, 0)
    squares, start, stop = squares[first:], start - first, stop - first
    if (stop - start) * len(weights) <= _DIRECT:
        window = np.zeros(len(weights) - 1 + stop)
        window[len(weights) - 1 :][: len(squares)] = squares
        return np.convolve(window[start:], weights, "valid")
    if not len(squares):
        return np.zeros(stop - start)
    large = np.flatnonzero(squares > _OUTLYING * np.median(squares))
    large = large[np.argsort(squares[large])[-_FEW:]]
    rest = squares.copy()
    rest[large] = 0
    sums = convolve(weights, rest, stop)
    for t in large:
        sums[t : t + len(weights)] += squares[t] * weights[: stop - t]
    return sums[start:]


class ArchWeights:
    """The weights at ``theta``, which holds φ's p coefficients, d, and β's coefficients.

    Arrays over lags start at lag 0, whose weight is zero, and end at the truncation.
    """

    def __init__(self, theta: Array, p: int, truncation: int | None) -> None:
        self.p, self.d, self.truncation = p, float(theta[p]), truncation
        self.phi = np.concatenate([_ONE, -theta[:p]])
        self.beta = np.concatenate([_ONE, -theta[p + 1 :]])
        self._values = self._fractional = _ONE[:0]
        self._jacobian = np.zeros((len(theta), 0))

    def _length(self, lags: int) -> int:
        return 1 + (lags if self.truncation is None else min(lags, self.truncation))

    def values(self, lags: int) -> Array:
        """Return the weights up to ``lags``, or up to the truncation if that comes first."""
        length = self._length(lags)
        if len(self._values) < length:
            self._fractional = frac_weights(
                self.d, self.truncation + 1 if self.truncation else length
            )
            # Threads may share the weights, so they are stored only when complete.
            values = arma_filter(-self.phi, self.beta, self._fractional)
            values[0], self._values = 0, values
        return self._values[:length]

    def sums(self, squares: Array, start: int, stop: int) -> Array:
        """Return what ``squares`` add to each variance, start ≤ t < stop."""
        return _weighted_sums(self.values(stop - 1), squares, start, stop)

    def tails(self, stop: int) -> Array:
        """Return the weight of the presample in each of the first ``stop`` variances."""
        values, tails = self.values(stop - 1), np.zeros(stop)
        beyond = self.total - values.sum() if len(values) - 1 != self.truncation else 0.0
        # It is summed from the far end, so that it ends at exactly zero.
        tails[: len(values) - 1] = np.cumsum(values[:0:-1])[::-1]
        return tails + max(beyond, 0.0)

    def _fractional_slope(self, length: int) -> Array:
        if not 1e-3 < self.d < 1 - 1e-3:
            return frac_weights_derivative(self.d, length)
        # Quicker, but a product of zero and infinity at an integer d.
        slope = np.zeros(length)
        np.cumsum(1 / (self.d - np.arange(length - 1)), out=slope[1:])
        return slope * self._fractional[:length]

    def jacobian(self, lags: int) -> Array:
        """Return the derivatives of `values`, a row for each entry of ``theta``."""
        length, p = self._length(lags), self.p
        if self._jacobian.shape[1] < length:
            sources = np.empty((3, length))
            sources[0], sources[1] = self.values(lags), self._fractional[:length]
            sources[0, 0] = -1
            sources[2] = np.convolve(self._fractional_slope(length), -self.phi)[:length]
            in_beta, in_phi, in_d = arma_filter(_ONE, self.beta, sources)
            jacobian = np.zeros((len(self._jacobian), length))
            jacobian[p] = in_d
            for lag in range(1, min(p + 1, length)):
                jacobian[lag - 1, lag:] = in_phi[:-lag]
            for lag in range(1, min(len(self.beta), length)):
                jacobian[p + lag, lag:] = in_beta[:-lag]
            self._jacobian = jacobian
        return self._jacobian[:, :length]

    @property
    def total(self) -> float:
        """The sum of all the weights."""
        if self.truncation is not None:
            return float(self.values(self.truncation).sum())
        return 1.0 if self.d > 0 else float(1 - self.phi.sum() / self.beta.sum())

    @property
    def total_gradient(self) -> Array:
        """The derivatives of `total`, without its jump at d = 0 when no lag is cut off."""
        if self.truncation is not None:
            return self.jacobian(self.truncation).sum(axis=1)
        gradient = np.zeros(len(self._jacobian))
        if self.d == 0:
            gradient[: self.p] = 1 / self.beta.sum()
            gradient[self.p + 1 :] = -self.phi.sum() / self.beta.sum() ** 2
        return gradient

    def hessian(self, factors: Array, of_total: float) -> Array:
        """Return the second derivatives of Σⱼ factors[j]·λⱼ + of_total·`total`."""
        p, d, out = self.p, self.d, np.zeros((len(self._jacobian),) * 2)
        if self.truncation is not None:
            factors = np.pad(factors, (0, self.truncation + 1 - len(factors))) + of_total
        elif d == 0:
            gain = 1 / self.beta.sum()
            out[:p, p + 1 :] = of_total * gain**2
            out[p + 1 :, p + 1 :] = -of_total * self.phi.sum() * gain**3
        # Every second derivative ends in a division by 1 - β(L), which is moved onto the factors.
        length = len(factors)
        moved = np.pad(arma_filter(_ONE, self.beta, factors[::-1])[::-1], (0, len(out)))
        for lag in range(1, len(self.beta)):
            out[:, p + lag] += self.jacobian(length - 1) @ moved[lag : lag + length]
        below, slope, above = (frac_weights_derivative(d + h, length) for h in (-1e-6, 0, 1e-6))
        out[:p, p] = [slope @ moved[lag : lag + length] for lag in range(1, p + 1)]
        out += out.T.copy()
        out[p, p] = np.convolve((above - below) / 2e-6, -self.phi)[:length] @ moved[:length]
        return out

    @cached_property
    def horizon(self) -> int:
        """The last lag whose sign must be looked at.

        With no truncation, the geometric part of the weights has by then shrunk by e⁻⁴⁰. What is
        left is a power of the lag times φ(1)/(1 - β(1)), plus faster powers.
        """
        if self.truncation is not None:
            return self.truncation
        return 1000 + math.ceil(40 / max(1 - spectral_radius(self.beta), 1e-5))

    @property
    def _endless(self) -> bool:
        return self.truncation is None and 0 < self.d < 1

    def slack(self) -> Array:
        """Return what must not be negative: the weights, with their sign at infinity as lag 0."""
        slack = self.values(self.horizon).copy()
        slack[0] = self.phi.sum() if self._endless else 1.0
        return slack

    def normals(self, lags: Array) -> Array:
        """Return a row for each of ``lags``: its `slack`, then the derivatives of that."""
        last = self.truncation or max(int(lags.max()), 1)
        table = np.column_stack([self.values(last)[lags], self.jacobian(last)[:, lags].T])
        if lags[0] == 0:
            table[0, 0] = self.phi.sum() if self._endless else 1.0
            table[0, 1 : self.p + 1] = -float(self._endless)
        return table

    def violation(self, lags: int = 0) -> str | None:
        """Say which weight is negative, if any is, looking at least as far as ``lags``."""
        with np.errstate(all="ignore"):
            values = self.values(max(lags, self.horizon))
            lost = -np.minimum(values, 0).sum()
        if not lost <= _ROUNDING:
            lag = int(values.argmin())
            return (
                f"the ARCH(∞) weight of lag {lag} is {values[lag]:.3g}, so the variance could turn "
                "negative. Every weight must be at least 0; the first is d - beta.L1 + phi.L1."
            )
        if self._endless and self.phi.sum() < -1e-12:
            return (
                "the phi coefficients add up to more than 1, so with truncation=None the distant "
                "ARCH(∞) weights are negative."
            )
        return None
