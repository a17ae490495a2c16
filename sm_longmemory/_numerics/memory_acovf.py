"""Autocovariances of pure long memory, for unit innovation variance."""

from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre
from scipy import fft, special
from scipy.linalg import lapack

from sm_longmemory._numerics.arrays import Array

__all__ = ["fgn_acovf", "fractional_acovf", "seasonal_acovf"]

# The error of the quadrature falls by a factor of 5.8 with each node.
_NODES = 24
_BAND_ENTRIES = 2**19


def fractional_acovf(d: float, n: int, derivative: bool = False) -> Array:
    """Return lags 0..n-1 of (1-L)⁻ᵈε for d in (-2, ½) as a row, and the derivative as another."""
    out = np.empty((1 + derivative, n))
    # At -1 the derivative would be a product of zero and infinity.
    d = d + 1e-15 if d == -1 else d
    variance = special.gamma(1 - 2 * d) / special.gamma(1 - d) ** 2
    k = np.arange(1.0, n)
    above, below = (k - 1) + d, k - d
    # The first ratio has the factor d. Kept outside, it leaves a derivative that holds at d = 0.
    above[:1] = 1
    reduced = variance * np.cumprod(above / below)
    out[0, :1], out[0, 1:] = variance, d * reduced
    if derivative:
        slope = 2 * (special.digamma(1 - d) - special.digamma(1 - 2 * d))
        out[1, :1] = variance * slope
        out[1, 1:] = reduced * (1 + d * (slope - 1 + np.cumsum(1 / above + 1 / below)))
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


def _singular_weights(power: float, from_moments: Array) -> tuple[Array, Array]:
    """Return weights for ∫₀¹ t^power·g(t) dt at the Legendre nodes, and their derivative."""
    # The Legendre moments of a power are a product; a complex step differentiates it exactly.
    a, k = power + 1e-30j, np.arange(_NODES)
    above = a + 1 - k
    above[0] = 1
    weights = from_moments @ np.cumprod(above / (a + 1 + k))
    return weights.real, weights.imag * 1e30


def _first_period(d: float, D: float, period: int) -> Array:
    """Return lags 0..s-1, and their derivatives in d and D, by integrating the spectrum."""
    from_moments, plain, seasonal, phases = _quadrature(period)
    weights, slopes = np.empty((2, period, _NODES))
    weights[0], slopes[0] = _singular_weights(-2 * (d + D), from_moments)
    weights[1:], slopes[1:] = _singular_weights(-2 * D, from_moments)
    in_d = -plain * weights
    in_d[0] -= 2 * slopes[0]
    terms = np.exp(-d * plain - D * seasonal) * [weights, in_d, -seasonal * weights - 2 * slopes]
    return (fft.ifft(terms, axis=1) * phases).real.sum(axis=2)


def seasonal_acovf(d: float, D: float, period: int, n: int, derivative: bool = False) -> Array:
    """Return lags 0..n-1 of (1-L)⁻ᵈ(1-Lˢ)⁻ᴰε as one row, and derivatives in d and D as two more.

    With c = d + sD the lags from s on obey, exactly,
    (k - c)·γₖ = (k - s + c)·γₖ₋ₛ + 2d·(γₖ₋₁ + ... + γₖ₋ₛ₊₁), a banded triangular system.
    """
    s, c, rows = period, d + period * D, 3 if derivative else 1
    out = np.empty((rows, max(n, s)))
    out[:, :s] = _first_period(d, D, s)[:rows]
    block = min(max(_BAND_ENTRIES // s, s), max(n - s, 1))
    # Each block starts with s identity rows, which carry the lags before it.
    band = np.full((s + 1, s + block), -2.0 * d, order="F")
    band[:s, :s][np.add.outer(np.arange(s), np.arange(s)) < s] = 0
    for first in range(s, n, block):
        stop = min(first + block, n)
        k = np.arange(first - s, stop, dtype=float)
        band[0, : len(k)], band[s, : len(k)] = k - c, -k - c
        band[0, :s] = 1
        known = np.zeros((rows, len(k)))
        known[:, :s] = out[:, first - s : first]
        acovf = lapack.dtbtrs(band[:, : len(k)], known[:1].T, uplo="L")[0][:, 0]
        out[0, first:stop] = acovf[s:]
        if derivative:
            ends, sums = acovf[s:] + acovf[:-s], np.cumsum(acovf)
            known[1, s:], known[2, s:] = ends + 2 * (sums[s - 1 : -1] - sums[:-s]), s * ends
            out[1:, first:stop] = lapack.dtbtrs(band[:, : len(k)], known[1:].T, uplo="L")[0][s:].T
    return out[:, :n]
