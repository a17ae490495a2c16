"""What white noise gains from a pair of AR roots and a pair of MA roots that almost cancel.

Such a pair fits one narrow peak or dip of the periodogram, so the likelihood has a maximum at each.
Near the frequency ω it acts on z = errors·exp(-iωt) as the complex filter (1 - mL)/(1 - aL), whose
exact likelihood is linear in seven sums. Three FFTs give those at every ω.
"""

from typing import NamedTuple

import numpy as np
from scipy import fft

from sm_longmemory._numerics.arrays import Array, batches
from sm_longmemory._numerics.filters import correlate, fast_length

__all__ = ["RootPair", "best_pairs", "pair_gains"]

# Distances from the unit circle, in units of 1/n.
_MA_DEPTHS = np.array([0, 2, 6, 20])
_AR_DEPTHS = np.array([0.3, 0.8, 2, 4, 8, 16, 32, 64])
# The angle between the two roots, as a multiple of the greater depth.
_TURNS = np.array([-2, -1, -0.4, 0, 0.4, 1, 2])
# Frequencies for each Fourier frequency.
_OVERSAMPLING = 8


class RootPair(NamedTuple):
    """The inverse roots, each of which stands for its conjugate too, and the log-likelihood won."""

    gain: float
    ar: complex
    ma: complex


def _sums(errors: Array, m: float, size: int) -> Array:
    """Return a row of the seven sums for each frequency 2πj/size, up to π."""
    n = len(errors)
    powers, products = m ** np.arange(n), correlate(errors, errors, n)
    # With the state s = z/(1 - mL): Σ z̄ₜsₜ₋₁, Σ mᵗzₜ and the last s.
    cross = fft.rfft(np.append(0, powers[:-1] * products[1:]), size).conj()
    first, last = fft.rfft([powers * errors, powers[::-1] * errors], size)
    energy = (products[0] + 2 * m * cross.real - np.abs(last) ** 2) / (1 - m * m)
    echo = (m * first - m**n * last) / (1 - m * m)
    mixed = first.conj() * echo
    squares = np.abs(first) ** 2, np.abs(echo) ** 2
    return np.column_stack([cross.real, cross.imag, energy, mixed.real, mixed.imag, *squares])


def pair_gains(errors: Array, m: float, a: Array, size: int) -> tuple[Array, Array]:
    """Return the highest gain at each frequency 2πj/size, and which of the roots ``a`` gives it.

    The errors have unit variance. Both roots are turned by the frequency, and 0 < m < 1.
    """
    c, sums = m - a, _sums(errors, m, size)
    # The unknown state before the sample is integrated out.
    prior, seen = np.abs(c) ** 2 / (1 - np.abs(a) ** 2), (1 - m ** (2 * len(errors))) / (1 - m * m)
    posterior, slope = prior / (1 + seen * prior), 2 * np.array([c.real, -c.imag])
    weights = np.vstack(
        [-slope, -(np.abs(c) ** 2), posterior * slope, posterior, posterior * np.abs(c) ** 2]
    )
    gains, chosen = np.empty(len(sums)), np.empty(len(sums), dtype=int)
    for rows in batches(len(sums), len(a), 2**15):
        table = sums[rows] @ weights - np.log1p(seen * prior)
        chosen[rows] = table.argmax(axis=1)
        gains[rows] = table[np.arange(len(table)), chosen[rows]]
    return gains, chosen


def best_pairs(errors: Array, count: int, radius: float) -> list[RootPair]:
    """Return the ``count`` pairs that gain most, best first, with all roots within ``radius``."""
    n, errors = len(errors), errors / max(np.sqrt(np.mean(errors**2)), 1e-300)
    size, found = 2 * fast_length(_OVERSAMPLING * n // 2), []
    for m in np.unique(np.minimum(np.exp(-_MA_DEPTHS / n), radius)):
        turns = np.maximum(_AR_DEPTHS / n, 1 - m) * _TURNS[:, None]
        a = (np.minimum(np.exp(-_AR_DEPTHS / n), radius) * np.exp(1j * turns)).ravel()
        gains, chosen = pair_gains(errors, m, a, size)
        peaks = 1 + np.flatnonzero((gains[1:-1] > gains[:-2]) & (gains[1:-1] >= gains[2:]))
        for j in peaks[np.argsort(-gains[peaks])[:count]]:
            turn = np.exp(2j * np.pi * j / size)
            found.append(RootPair(gains[j], a[chosen[j]] * turn, m * turn))
    kept: list[RootPair] = []
    for pair in sorted(found, key=lambda pair: -pair.gain):
        if not any(_alike(pair.ma, other.ma, n) for other in kept):
            kept.append(pair)
    return kept[:count]


def _alike(one: complex, other: complex, n: int) -> bool:
    """Whether two MA roots lead to one maximum. The circle has maxima of its own."""
    near, far = sorted([1 - abs(one), 1 - abs(other)])
    return bool(near > 1 / n and abs(np.angle(one / other)) < far)
