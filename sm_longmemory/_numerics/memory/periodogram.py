"""Periodograms, raw, tapered and smoothed. Each has the 1/2π of a spectral density."""

import math

import numpy as np
from scipy import fft, signal

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import correlate

__all__ = [
    "cosine_periodogram",
    "cosine_sums",
    "fourier_frequencies",
    "hurvich_chen_periodogram",
    "lag_window",
    "long_run_variance",
    "periodogram",
    "periodogram_around",
    "power",
    "seasonal_periodogram",
    "smoothed_periodogram",
    "standardize",
]


def standardize(x: Array) -> Array:
    """Return a series that is not constant with mean 0 and variance 1, whatever its unit."""
    # A power of two rescales without rounding, and keeps the squares from overflowing.
    z = x * 2.0 ** min(-math.frexp(max(x.max(), -x.min()))[1], 1023)
    z -= z.sum() / len(z)
    # The first mean was rounded at the size of the level, which may dwarf the variation.
    z -= z.sum() / len(z)
    z *= math.sqrt(len(z) / (z @ z))
    return z


def fourier_frequencies(n: int, m: int) -> Array:
    """Return 2πj/n for j = 1..m."""
    return 2 * np.pi / n * np.arange(1, m + 1)


def power(transform: Array, energy: float) -> Array:
    """Return the periodogram, given a transform and the sum of the taper's squares."""
    return (transform.real**2 + transform.imag**2) / (2 * np.pi * energy)


def periodogram(x: Array, m: int) -> Array:
    """Return the periodogram of each row at the first ``m`` Fourier frequencies after zero."""
    return power(fft.rfft(x)[..., 1 : m + 1], x.shape[-1])


def cosine_periodogram(x: Array, m: int) -> Array:
    """Return `periodogram` under the cosine bell of Hurvich and Ray (1995)."""
    bell = np.sin(np.pi * (np.arange(len(x)) + 0.5) / len(x)) ** 2
    return power(fft.rfft(bell * x)[1 : m + 1], bell @ bell)


def hurvich_chen_periodogram(x: Array, m: int) -> Array:
    """Return the periodogram under Hurvich and Chen's (2000) taper, centred on 2π(j + ½)/n."""
    transform = fft.rfft(x)
    # The complex taper (1 - exp(2πi(t - ½)/n))/2 mixes each frequency with the next one only.
    mixed = transform[1 : m + 1] - np.exp(-1j * np.pi / len(x)) * transform[2 : m + 2]
    return power(mixed, 2 * len(x))


def lag_window(name: str, lags: int) -> Array:
    """Return the weights of lags 0..lags-1 under the Bartlett or the Parzen window."""
    u = np.arange(lags) / lags
    if name == "bartlett":
        return 1 - u
    return np.where(u <= 0.5, 1 - 6 * u**2 * (1 - u), 2 * (1 - u) ** 3)


def long_run_variance(x: Array, lags: int) -> float:
    """Return Newey and West's estimate for a series with mean zero."""
    terms = lag_window("bartlett", lags + 1) * correlate(x, x, lags + 1)
    return float(2 * terms.sum() - terms[0]) / len(x)


def cosine_sums(half: Array, n: int) -> Array:
    """Return Σₕ half[|h|]·cos(2πjh/n), over positive and negative h, for j = 0..n//2."""
    return 2 * fft.rfft(half, n).real - half[0]


def smoothed_periodogram(x: Array, m: int, window: Array) -> Array:
    """Return `periodogram` with the autocovariances of ``x`` weighted by ``window``."""
    n = len(x)
    return cosine_sums(window * correlate(x, x, len(window)), n)[1 : m + 1] / (2 * np.pi * n)


def periodogram_around(x: Array, frequency: float, steps: Array) -> Array:
    """Return the periodogram at frequency + 2πj/n, for the positive or negative j in ``steps``."""
    return power(fft.fft(x * np.exp(-1j * frequency * np.arange(len(x))))[steps], len(x))


def seasonal_periodogram(x: Array, period: int) -> Array:
    """Return the periodogram at 2πv/period + 2πj/n: rows v < period, columns 0 < j < n//period.

    By symmetry, row -v runs leftwards from seasonal frequency v. The mean of each season is
    removed. That changes nothing if the period divides n; otherwise it keeps a fixed seasonal
    pattern from leaking into the other frequencies.
    """
    n, cycles = len(x), len(x) // period
    seasons = np.ma.masked_all(-(-n // period) * period)
    seasons[:n] = x
    rows = seasons.reshape(-1, period).T
    rows = (rows - rows.mean(axis=1, keepdims=True)).filled(0)
    # Writing t = k·period + r splits the sum: a zoomed transform over k, then a plain one over r.
    if n % period:
        inner = signal.zoom_fft(rows, [0, cycles * period], cycles, fs=n)
    else:
        inner = fft.fft(rows)
    inner *= np.exp(-2j * np.pi / n * np.outer(np.arange(period), np.arange(cycles)))
    return power(fft.fft(inner, axis=0)[:, 1:], n)
