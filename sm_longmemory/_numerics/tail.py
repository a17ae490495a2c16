"""The far autocovariances of pure long memory, as a sum of exponentials.

An AR root near 1 reaches millions of lags into them. On an exponential zᵏ, though, any filter is
a plain factor, so the whole tail costs the same wherever the roots lie.
"""

import numpy as np

from sm_longmemory._numerics.arrays import Array

__all__ = ["Tail"]

# The trapezoid rule's error falls as exp(-π²/step).
_STEP = 0.25
# In log(x·first lag): where nodes start to thin out, below every AR pole, and where they end.
_SPARSE, _LAST = -13.0, 4.8


def _log_gain(x: Array, log_x: Array) -> Array:
    """Return log(4·sinh²(x/2)), also where x has underflowed."""
    half = np.maximum(x / 2, 1e-100)
    return 2 * (log_x + np.log(np.sinh(half) / half))


class Tail:
    """γ(first + j) = Re Σ weights·zʲ for (1-L)⁻ᵈ(1-Lˢ)⁻ᴰε, with ``first`` at least 2s.

    The Fourier integral for γ is drawn in from the unit circle onto the rays z = exp(iλ - x) below
    the poles λ = 2πν/s. It does not oscillate there, and the trapezoid rule in log x converges
    geometrically. ``weights`` has "value" and its derivatives "d" and "D", each by ray and node.
    With a period of 1, ``d`` may be a column, whose rows then take the place of the rays.
    """

    def __init__(self, d: float | Array, D: float, period: int, first: int, order: int) -> None:
        ray = np.arange(period // 2 + 1)[:, None]
        angle, exponent = 2 * np.pi * ray / period, D + d * (ray == 0)
        # Towards x = 0 the integrand is a power that may barely decay: the steps grow as exp(-v).
        lowest = -np.log(40 / (1 - 2 * exponent.max()))
        v = _STEP * np.arange(np.floor(lowest / _STEP), (_LAST - _SPARSE) / _STEP)
        stretch = np.exp(-v)
        log_x = _SPARSE + v - stretch - np.log(first)
        x = np.exp(log_x)
        plain, seasonal = _log_gain(x, log_x)[None], 0.0 * x
        self._phases: Array = np.ones((1, order + 1))
        phase: Array = np.ones((1, 1))
        if period > 1:
            plain = np.vstack([plain, np.log(2 - 2 * np.cosh(x - 1j * angle[1:]))])
            seasonal = _log_gain(period * x, log_x + np.log(period))
            self._phases = np.exp(1j * angle * np.arange(order + 1))
            # Each ray but those at 0 and π stands for its mirror image too.
            phase = np.exp(1j * angle * (first % period)) * np.where(2 * ray % period, 2, 1)
        self.powers = np.exp(-np.arange(order + 1)[:, None] * x)
        common = (
            phase * _STEP * (1 + stretch) * np.exp(log_x - first * x - d * plain - D * seasonal)
        )
        jump, slope = np.sin(np.pi * exponent) / np.pi, np.cos(np.pi * exponent)
        self.weights = {
            "value": common * jump,
            "d": common * (slope * (ray == 0) - jump * plain),
            "D": common * (slope - jump * seasonal),
        }

    def evaluate(self, polynomial: Array) -> Array:
        """Return a polynomial of degree at most ``order`` at every z."""
        lags = np.flatnonzero(polynomial)
        return (self._phases[:, lags] * polynomial[lags]) @ self.powers[lags]

    def lags(self, weights: Array) -> Array:
        """Return Re Σ weights·zʲ for j = 0..``order``."""
        return ((self._phases.T @ weights).real * self.powers).sum(axis=1)
