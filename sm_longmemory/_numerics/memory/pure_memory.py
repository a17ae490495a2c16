"""Autocovariances of pure long memory, for unit innovation variance."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.polynomial import legendre
from scipy import fft, special
from scipy.linalg import lapack

from sm_longmemory._numerics.arrays import Array

__all__ = ["fgn_acovf", "fractional_acovf", "seasonal_acovf"]

# The error of the quadrature falls by a factor of 5.8 with each node.
_NODES = 24
_BAND_ENTRIES = 2**19
# Up to this period, a matrix product is quicker than the FFT.
_SHORT_PERIOD = 52


def fractional_acovf(d: Any, n: int, derivative: bool = False) -> Array:
    """Return lags 0..n-1 of (1-L)⁻ᵈε for d in (-2, ½), and the derivative, along a first axis.

    A column of values of d gives a row for each.
    """
    out = np.empty((1 + derivative, *np.shape(d)[:-1], n))
    # At -1 the derivative would be a product of zero and infinity.
    d = d + 1e-15 * (d == -1)
    variance = special.gamma(1 - 2 * d) / special.gamma(1 - d) ** 2
    k = np.arange(1.0, n)
    above, below = (k - 1) + d, k - d
    # The first ratio has the factor d. Kept outside, it leaves a derivative that holds at d = 0.
    above[..., :1] = 1
    reduced = variance * (above / below).cumprod(axis=-1)
    out[0, ..., :1], out[0, ..., 1:] = variance, d * reduced
    if derivative:
        slope = 2 * (special.digamma(1 - d) - special.digamma(1 - 2 * d))
        out[1, ..., :1] = variance * slope
        out[1, ..., 1:] = reduced * (1 + d * (slope - 1 + (1 / above + 1 / below).cumsum(axis=-1)))
    return out


def fgn_acovf(hurst: float, n: int) -> Array:
    """Return lags 0..n-1 of fractional Gaussian noise of variance 1."""
    power, out = 2 * hurst, np.ones(n)
    k = np.arange(1.0, min(n, 8))
    out[1:8] = ((k + 1) ** power - 2 * k**power + (k - 1) ** power) / 2
    # Further out that second difference cancels; its binomial series does not.
    k = np.arange(8.0, n)
    series = np.polyval(special.binom(power, np.arange(20, 0, -2)), k**-2)
    out[8:] = k ** (power - 2) * series
    return out


@lru_cache(maxsize=8)
def _quadrature(period: int) -> tuple[Array, Array, Array, Array]:
    """Return what the quadrature on the half panel right of each pole needs, apart from d and D."""
    nodes, weights = legendre.leggauss(_NODES)
    t = (nodes + 1) / 2
    from_moments = (
        legendre.legvander(nodes, _NODES - 1) * (np.arange(_NODES) + 0.5) * weights[:, None]
    )
    season = np.arange(period)[:, None]
    # Logarithms of the two squared gains, less their singular power of t.
    plain = 2 * np.log(2 * np.sin(np.pi * (season + t / 2) / period))
    plain[0] -= 2 * np.log(t)
    seasonal = 2 * np.log(2 * np.sin(np.pi * t / 2) / t)
    return from_moments, plain, seasonal, np.exp(1j * np.pi * season * t / period)


@lru_cache(maxsize=8)
def _cosines(period: int) -> Array:
    """Return the matrix that takes the terms, by pole and node, to the lags."""
    waves = fft.ifft(np.eye(period))[:, None] * _quadrature(period)[3].T
    return waves.real.reshape(-1, period)


def _singular_weights(powers: Array, from_moments: Array) -> tuple[Array, Array]:
    """Return weights for ∫₀¹ t^power·g(t) dt at the Legendre nodes, and their derivative."""
    # The Legendre moments of a power are a product; a complex step differentiates it exactly.
    a, k = powers + 1e-30j, np.arange(_NODES)
    above = a + 1 - k
    above[..., 0] = 1
    moments = np.cumprod(above / (a + 1 + k), axis=-1)
    return moments.real @ from_moments.T, (moments.imag * 1e30) @ from_moments.T


def _first_period(d: Array, D: Array, period: int, rows: int) -> Array:
    """Return lags 0..s-1, and their derivatives in d and D, by integrating the spectrum."""
    from_moments, plain, seasonal, phases = _quadrature(period)
    # The pole at zero has the power of d + D, and all the others that of D.
    poles, d, D = np.minimum(np.arange(period), 1), d[..., None], D[..., None]
    found = _singular_weights(-2 * np.concatenate([d + D, D], axis=1), from_moments)
    (weights, slopes), terms = (part[:, poles] for part in found), np.exp(-d * plain - D * seasonal)
    if rows == 1:
        terms = (terms * weights)[None]
    else:
        in_d = -plain * weights
        in_d[:, 0] -= 2 * slopes[:, 0]
        terms = terms * [weights, in_d, -seasonal * weights - 2 * slopes]
    if period <= _SHORT_PERIOD:
        return terms.reshape(rows, len(d), -1) @ _cosines(period)
    return np.einsum("...kj,kj->...k", fft.ifft(terms, axis=-2), phases).real


def seasonal_acovf(d: Any, D: Any, period: int, n: int, derivative: bool = False) -> Array:
    """Return lags 0..n-1 of (1-L)⁻ᵈ(1-Lˢ)⁻ᴰε, and derivatives in d and D, along a first axis.

    With c = d + sD the lags from s on obey, exactly,
    (k - c)·γₖ = (k - s + c)·γₖ₋ₛ + 2d·(γₖ₋₁ + ... + γₖ₋ₛ₊₁), a banded triangular system. Columns
    of d and D give a row for each point, and their systems are laid end to end.
    """
    s, rows, shape = period, 3 if derivative else 1, np.shape(d)[:-1]
    d, D = np.reshape(d, (-1, 1)), np.reshape(D, (-1, 1))
    out, c = np.empty((rows, len(d), max(n, s))), d + period * D
    out[..., :s] = _first_period(d, D, s, rows)
    block, lags = max(_BAND_ENTRIES // s, s), np.add.outer(np.arange(s), np.arange(s + 1))
    for first in range(s, n, block):
        stop = min(first + block, n)
        k = np.arange(first - s, stop, dtype=float)
        band = np.empty((len(d), len(k), s + 1))
        band[:] = -2.0 * d[..., None]
        band[..., 0], band[..., s] = k - c, -k - c
        # Each system starts with s identity rows, which carry the lags before it.
        band[:, :s] *= lags >= s
        band[:, -s:] *= lags < s
        band[:, :s, 0], matrix = 1, band.reshape(-1, s + 1).T
        known = np.zeros((rows, len(d), len(k)))
        known[..., :s] = out[..., first - s : first]
        acovf = lapack.dtbtrs(matrix, known[0].reshape(-1, 1), uplo="L")[0].reshape(len(d), -1)
        out[0, :, first:stop] = acovf[:, s:]
        if derivative:
            ends, sums = acovf[:, s:] + acovf[:, :-s], np.cumsum(acovf, axis=1)
            known[1, :, s:] = ends + 2 * (sums[:, s - 1 : -1] - sums[:, :-s])
            known[2, :, s:] = s * ends
            slopes = lapack.dtbtrs(matrix, known[1:].reshape(2, -1).T, uplo="L")[0]
            out[1:, :, first:stop] = slopes.T.reshape(2, len(d), -1)[..., s:]
    return out[..., :n].reshape(rows, *shape, n)
