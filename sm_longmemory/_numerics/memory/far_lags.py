"""The far autocovariances of pure long memory, as a sum of exponentials.

An AR root near 1 reaches millions of lags into them. On an exponential zᵏ, though, any filter is
a plain factor, so the whole tail costs the same wherever the roots lie.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import used_lags

__all__ = ["FarLags"]

# The trapezoid rule's error falls as exp(-π²/step).
_STEP = 0.25
# In log(x·first lag): where nodes start to thin out, below every AR pole, and where they end.
_SPARSE, _LAST = -13.0, 4.8


def _log_gain(x: Array, log_x: Array) -> Array:
    """Return log(4·sinh²(x/2)), also where x has underflowed."""
    half = np.maximum(x / 2, 1e-100)
    return 2 * (log_x + np.log(np.sinh(half) / half))


def _rotation(angles: Array) -> Array:
    """Return exp(i·angles), by one tangent: a sine and a cosine take several times as long."""
    tangent, out = np.tan(angles / 2), np.empty(angles.shape, dtype=complex)
    twice = 2 / (1 + tangent * tangent)
    out.real, out.imag = twice - 1, twice * tangent
    return out


def _flat_product(stack: Array, matrix: Array) -> Array:
    """Return stack @ matrix by one large product, which is quicker than many small ones."""
    rows = stack.reshape(math.prod(stack.shape[:-1]), len(matrix))
    return (rows @ matrix).reshape(*stack.shape[:-1], matrix.shape[1])


@lru_cache(maxsize=8)
def _nodes(lowest: int, period: int, first: int, order: int) -> tuple[Array, ...]:
    """Return what does not depend on d and D: by ray and node, and the powers of z."""
    ray = np.arange(period // 2 + 1)[:, None]
    angle, v = 2 * np.pi * ray / period, _STEP * np.arange(lowest, (_LAST - _SPARSE) / _STEP)
    stretch = np.exp(-v)
    log_x = _SPARSE + v - stretch - np.log(first)
    x = np.exp(log_x)
    plain, seasonal = _log_gain(x, log_x)[None], 0.0 * x
    phases: Array = np.ones((1, order + 1))
    phase: Array = np.ones((1, 1))
    if period > 1:
        plain = np.vstack([plain, np.log(2 - 2 * np.cosh(x - 1j * angle[1:]))])
        seasonal = _log_gain(period * x, log_x + np.log(period))
        phases = np.exp(1j * angle * np.arange(order + 1))
        # Each ray but those at 0 and π stands for its mirror image too.
        phase = np.exp(1j * angle * (first % period)) * np.where(2 * ray % period, 2, 1)
    powers = np.exp(-np.arange(order + 1)[:, None] * x)
    factors = phase * _STEP * (1 + stretch)
    powers = powers.astype(phases.dtype)
    return 1.0 * (ray == 0), plain, seasonal, factors, log_x - first * x, phases, powers


class FarLags:
    """γ(first + j) = Re Σ weights·zʲ for (1-L)⁻ᵈ(1-Lˢ)⁻ᴰε, with ``first`` at least 2s.

    The Fourier integral for γ is drawn in from the unit circle onto the rays z = exp(iλ - x) below
    the poles λ = 2πν/s. It does not oscillate there, and the trapezoid rule in log x converges
    geometrically. Weights are by ray and node, after an axis of points if d and D are columns.
    """

    def __init__(self, d: Any, D: Any, period: int, first: int, order: int) -> None:
        d, D = np.asarray(d)[..., None], np.asarray(D)[..., None]
        # Towards x = 0 the integrand is a power that may barely decay: the steps grow as exp(-v).
        highest = (d + D).max() if period == 1 else max((d + D).max(), D.max())
        lowest = math.floor(-math.log(40 / (1 - 2 * highest)) / _STEP)
        nodes = _nodes(lowest, period, first, order)
        self._zero, self._plain, self._seasonal, factors, logs, self._phases, self._powers = nodes
        self._angles = np.pi * (D + d * self._zero)
        self._common = factors * np.exp(logs - D * self._seasonal - d * self._plain.real)
        if period > 1:
            self._common *= _rotation(-d * self._plain.imag)
        self.weights = self._common * (np.sin(self._angles) / np.pi)

    def slopes(self, name: str) -> Array:
        """Return the derivative of `weights` in d or in D."""
        if name == "d":
            return self._common * (np.cos(self._angles) * self._zero) - self.weights * self._plain
        return self._common * np.cos(self._angles) - self.weights * self._seasonal

    def evaluate(self, polynomial: Array) -> Array:
        """Return a polynomial of degree at most ``order`` at every z."""
        lags = used_lags(polynomial)
        turned = self._phases[..., lags] * polynomial[..., None, lags]
        return _flat_product(turned, self._powers[lags])

    def lags(self, weights: Array) -> Array:
        """Return Re Σ weights·zʲ for j = 0..``order``."""
        return (_flat_product(weights, self._powers.T) * self._phases).real.sum(axis=-2)
