"""Autocovariances of pure long memory with poles at any frequencies, for unit σ².

Frequencies are in cycles per observation, from 0 to ½ and in order along the last axis. Each has
the exponent of its root of the filter, and so has its mirror image. There may be rows of points.
The recurrence that these autocovariances obey is unstable where poles crowd, and is not used.
"""

import math
from functools import lru_cache

import numpy as np
from scipy import special

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.far_lags import FarLags

__all__ = ["CyclicalLags", "cyclical_acovf"]

# The steps of the two trapezoid rules, with which lags up to 10⁵ are good to 1e-11 of the variance.
_PANEL_STEP, _RAY_STEP = 1 / 16, 1 / 4
# An integral ends where its integrand has fallen by this much, in logarithms.
_FALL = 40.0
# In log(x·last lag): where the nodes of a ray start to thin out, below every AR pole.
_SPARSE = -13.0


def _pairs(at: Array, frequencies: Array) -> Array:
    """Return the signed distances from each pole and from its image, by side, place and pole."""
    both = at[..., None] + np.stack([-frequencies, frequencies])[..., None, :]
    return both - np.round(both)


def _halved(frequencies: Array, exponents: Array) -> Array:
    """Return the exponents for a pole and its image; at 0 and ½ those are one root."""
    return exponents * np.where(frequencies % 0.5 == 0, 0.5, 1)


def _reach(exponents: Array) -> float:
    """Return how far log(distance) must go at the sharpest pole, whose integral barely ends."""
    return _FALL / (1 - 2 * float(np.max(exponents, initial=0, where=exponents < 0.5)))


def _shared(frequencies: Array) -> tuple[bytes, tuple[int, ...]]:
    """Return the rows as a cache's key; just one if they are all the same."""
    rows = frequencies.reshape(-1, frequencies.shape[-1])
    rows = rows[:1] if (rows == rows[0]).all() else rows
    return rows.tobytes(), rows.shape


@lru_cache(maxsize=2)
def _panels(key: bytes, shape: tuple[int, ...], nodes: int, lags: int) -> tuple[Array, ...]:
    """Return a tanh-sinh rule between the poles: log gains by pole, log weights, and cosines."""
    frequencies, t = np.frombuffer(key).reshape(shape), _PANEL_STEP * np.arange(nodes)
    ends = frequencies
    if ends[0, -1] < 0.5:
        ends = np.column_stack([ends, np.full(len(ends), 0.5)])
    # Each half of a panel is measured from its own pole, as a logarithm: the distance underflows.
    anchors, widths = np.hstack([ends[:, :-1], ends[:, 1:]]), np.diff(ends)
    widths, shares = np.hstack([widths, -widths])[..., None], special.log_expit(-np.pi * np.sinh(t))
    log_offsets, offsets = np.log(np.abs(widths)) + shares, widths * np.exp(np.maximum(shares, -99))
    apart = _pairs(anchors, frequencies).swapaxes(-1, -2)[..., None]
    gains = np.log(np.abs(2 * np.sin(np.pi * (apart + offsets[:, None]))))
    gains += (apart == 0) * np.minimum(shares + 99, 0)
    rule = 2 * np.pi * _PANEL_STEP * np.cosh(t) * -np.expm1(shares) * np.where(t, 1, 0.5)
    places = (anchors[..., None] + offsets).reshape(len(ends), -1, 1)
    return (
        gains.sum(axis=0).reshape(*shape, -1),
        (log_offsets + np.log(rule)).reshape(len(ends), 1, -1),
        np.cos(2 * np.pi * places * np.arange(lags)),
    )


@lru_cache(maxsize=8)
def _nodes(lowest: int, last: int) -> tuple[Array, Array, Array]:
    """Return log x, x and the log weights along a ray, for lags up to ``last``."""
    v = _RAY_STEP * np.arange(lowest, (math.log(_FALL * last / 2) - _SPARSE) / _RAY_STEP)
    log_x = _SPARSE + v - np.exp(-v) - math.log(last)
    return log_x, np.exp(np.maximum(log_x, -99)), log_x + np.log(_RAY_STEP * (1 + np.exp(-v)))


@lru_cache(maxsize=2)
def _rays(key: bytes, shape: tuple[int, ...], lowest: int, last: int) -> tuple[Array, Array]:
    """Return the log modulus and the angle of each pole's factor, by ray and node."""
    frequencies, (log_x, x, _) = np.frombuffer(key).reshape(shape), _nodes(lowest, last)
    apart = np.pi * _pairs(frequencies, frequencies).swapaxes(-1, -2)[..., None]
    sines, own = np.sin(apart), apart == 0
    moduli = np.log(4 * (sines**2 + np.sinh(x / 2) ** 2)) / 2 + own * np.minimum(log_x + 99, 0)
    angles = np.arctan(np.cos(apart) / np.where(own, np.inf, sines) * np.tanh(x / 2))
    return moduli.sum(axis=0).reshape(*shape, -1), angles.sum(axis=0).reshape(*shape, -1)


def _decay(lags: Array, x: Array) -> Array:
    # The floor keeps subnormal numbers out of the products.
    return np.exp(-np.minimum(np.outer(lags, x), 150))


class CyclicalLags(FarLags):
    """`FarLags` on the rays below these poles, which serves from lag ``near`` to ``first``, too.

    Before that the integrals along the rays do not converge.
    """

    def __init__(self, frequencies: Array, exponents: Array, first: int, order: int) -> None:
        self.near = 3 + math.ceil(max(-2 * _halved(frequencies, exponents).sum(-1).min(), 0))
        lowest, last = math.floor(-math.log(_reach(exponents)) / _RAY_STEP), first + order
        _, self._x, log_weights = _nodes(lowest, last)
        powers = -2 * _halved(frequencies, exponents)[..., None, :]
        moduli, angles = (
            (powers @ part).reshape(*exponents.shape, -1)
            for part in _rays(*_shared(frequencies), lowest, last)
        )
        sizes = 2 * _halved(frequencies, np.sin(np.pi * exponents)) / np.pi
        self._turns = 2j * np.pi * frequencies[..., None]
        logs = np.maximum(moduli + log_weights - self.near * self._x, -150) + 1j * angles
        self._near = sizes[..., None] * np.exp(logs)
        further = _decay(np.array([first - self.near]), self._x)[0]
        self.weights = self._near * np.exp(first * self._turns) * further
        lags = np.arange(order + 1)
        self._phases, self._powers = np.exp(self._turns * lags), _decay(lags, self._x) + 0j

    def up_to(self, n: int) -> Array:
        """Return the lags from ``near`` to n - 1. In √n blocks of √n, a ray is one product."""
        count = max(n - self.near, 0)
        inner = np.arange(math.isqrt(count) + 1)
        outer = len(inner) * inner
        starts = self._near[..., None, :] * _decay(outer, self._x)
        blocks = starts.reshape(-1, len(self._x)) @ _decay(inner, self._x).T
        blocks = blocks.reshape(*starts.shape[:-1], -1)
        blocks *= np.exp(self._turns * (self.near + outer))[..., None]
        blocks *= np.exp(self._turns * inner)[..., None, :]
        return blocks.real.sum(axis=-3).reshape(*blocks.shape[:-3], -1)[..., :count]


def cyclical_acovf(frequencies: Array, exponents: Array, rays: CyclicalLags, n: int) -> Array:
    """Return lags 0..n-1; NaN for a point that is not stationary."""
    nodes = 4 * math.ceil(math.asinh(_reach(exponents) / np.pi) / _PANEL_STEP / 4) + 1
    gains, log_weights, cosines = _panels(*_shared(frequencies), nodes, rays.near)
    powers = -2 * _halved(frequencies, exponents)[..., None, :]
    first = np.exp(np.maximum(powers @ gains + log_weights, -150)) @ cosines
    values = np.concatenate([first.reshape(*exponents.shape[:-1], -1), rays.up_to(n)], axis=-1)
    return np.where((exponents < 0.5).all(axis=-1, keepdims=True), values[..., :n], np.nan)
