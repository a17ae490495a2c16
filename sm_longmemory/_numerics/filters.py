"""Power series in the lag operator. Time runs along the last axis."""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import as_strided
from scipy import fft, signal
from scipy.linalg import lapack

from sm_longmemory._numerics.arrays import Array

__all__ = [
    "arma_filter",
    "by_season",
    "by_time",
    "convolve",
    "correlate",
    "divide",
    "fast_length",
    "frac_filter",
    "frac_weights",
    "frac_weights_derivative",
    "gegenbauer_weights",
    "impulse",
    "lag_polynomial",
    "lagged_products",
    "multiply",
    "spread",
    "used_lags",
]

# Up to this many coefficients a recursion beats the FFT.
_SHORT = 48
# In a polynomial this short, looking for zeros takes longer than using them.
_DENSE = 3


def fast_length(n: int) -> int:
    """Return a length a little over ``n`` that a real FFT handles quickly."""
    # Lengths made of threes and fives alone are a tenth slower than their even neighbours.
    unit = 16 if n > 1024 else 1
    return unit * fft.next_fast_len(max(-(-n // unit), 1), real=True)


def convolve(weights: Array, x: Array, n: int | None = None) -> Array:
    """Return Σⱼ weights[j]·x[t-j] for t < n (by default all of ``x``), with a zero presample."""
    n = x.shape[-1] if n is None else n
    weights, x = weights[..., :n], x[..., :n]
    size = fast_length(max(weights.shape[-1] + x.shape[-1] - 1, n))
    return fft.irfft(fft.rfft(weights, size) * fft.rfft(x, size), size)[..., :n]


def correlate(x: Array, y: Array, n: int) -> Array:
    """Return Σₜ x[t]·y[t+k] for k < n."""
    size = fast_length(max(x.shape[-1] + n - 1, y.shape[-1]))
    return fft.irfft(fft.rfft(x, size).conj() * fft.rfft(y, size), size)[..., :n]


def frac_weights(d: float | Array, n: int) -> Array:
    """Return the first ``n`` coefficients of (1-L)ᵈ; for a column of values, a row for each."""
    steps = 1 - (1 + d) / np.arange(1, n)
    weights = np.ones((*steps.shape[:-1], n))
    np.cumprod(steps, axis=-1, out=weights[..., 1:])
    return weights


def frac_weights_derivative(d: float, n: int) -> Array:
    """Return the derivative of `frac_weights` in d, for d < 2, whole numbers included."""
    # πⱼ = d(d-1)·Πₖ(k-1-d)/j! over k = 3..j: the two factors that can vanish stay outside.
    out = np.zeros(n)
    out[1:2] = -1
    k = np.arange(3, max(n, 3))
    rest = 0.5 * np.r_[1, np.cumprod(1 - (1 + d) / k)]
    slope = np.r_[0, np.cumsum(1 / (d + 1 - k))]
    out[2:] = (rest * (2 * d - 1 + d * (d - 1) * slope))[: max(n - 2, 0)]
    return out


def spread(weights: Array, period: int, n: int) -> Array:
    """Return ``n`` coefficients of w(Lˢ), given those of w(L)."""
    out = np.zeros((*weights.shape[:-1], n))
    count = min(weights.shape[-1], -(-n // period))
    out[..., : count * period : period] = weights[..., :count]
    return out


def gegenbauer_weights(exponent: float, period: float, n: int) -> Array:
    """Return the first ``n`` coefficients of (1 - 2·cos(2π/period)·L + L²) to this power."""
    # It is the product of (1 - zL)ᵈ for a root z and for its conjugate.
    angles = 2 * np.pi * (np.arange(n) % period) / period
    parts = frac_weights(exponent, n) * np.array([np.cos(angles), np.sin(angles)])
    weights = convolve(parts, parts).sum(axis=0)
    weights[0] = 1
    return weights


def frac_filter(x: Array, d: float, period: int = 1) -> Array:
    """Apply (1-Lˢ)ᵈ to ``x``, with a zero presample."""
    n = x.shape[-1]
    # Integer differences and sums are exact. By FFT, growing weights would swamp the first values.
    whole, difference, one = int(d), np.array([1.0, -1.0]), np.ones(1)
    if d == whole:
        x = np.array(x, dtype=float)
    else:
        x = convolve(spread(frac_weights(d - whole, -(-n // period)), period, n), x)
    top, bottom = (difference, one) if whole > 0 else (one, difference)
    for _ in range(abs(whole)):
        x = arma_filter(top, bottom, x, period)
    return x


def lag_polynomial(coefficients: Array, lags: Sequence[int] | None = None) -> Array:
    """Return 1 + Σ cⱼ·L^lagⱼ, lowest power first. Negate the coefficients for an AR side."""
    lags = range(1, len(coefficients) + 1) if lags is None else lags
    polynomial = np.zeros(max(lags, default=0) + 1)
    polynomial[0] = 1
    polynomial[list(lags)] = coefficients
    return polynomial


def arma_filter(numerator: Array, denominator: Array, x: Array, period: int = 1) -> Array:
    """Apply numerator(Lˢ)/denominator(Lˢ) to ``x``, with a zero presample."""
    if x.size == 0 or len(numerator) == len(denominator) == 1:
        return x * (numerator[0] / denominator[0])
    if period > 1:
        seasons = arma_filter(numerator, denominator, by_season(x, period))
        return by_time(seasons, x.shape[-1])
    if len(numerator) > _SHORT:
        return arma_filter(np.ones(1), denominator, convolve(numerator, x))
    if len(denominator) == 1:
        # lfilter's path for a pure moving average loops over rows in Python.
        denominator = np.append(denominator, 0.0)
    return signal.lfilter(numerator, denominator, x)


def used_lags(polynomial: Array) -> Sequence[int]:
    """Return lags that include all with a coefficient in any row."""
    if (size := polynomial.shape[-1]) <= _DENSE:
        return range(size)
    return np.nonzero(polynomial.reshape(-1, size).any(axis=0))[0].tolist()


def multiply(polynomial: Array, x: Array) -> Array:
    """Apply a short polynomial with a zero presample; or rows of them, each to its own series."""
    if polynomial.ndim == 1:
        return np.convolve(x, polynomial)[: len(x)]
    out = x * polynomial[:, :1]
    for lag in used_lags(polynomial)[1:]:
        out[..., lag:] += polynomial[:, lag, None] * x[..., :-lag]
    return out


def divide(polynomial: Array, x: Array) -> Array:
    """Invert `multiply`. The recursions of all the rows are one banded triangular system."""
    if polynomial.ndim == 1:
        return arma_filter(np.ones(1), polynomial, x)
    points, n = x.shape[-2:]
    if not (order := min(used_lags(polynomial)[-1], n - 1)):
        return x.copy()
    band = np.repeat(polynomial[:, None, : order + 1], n, axis=1)
    for lag in range(1, order + 1):
        band[:, -lag:, lag] = 0
    columns = x.reshape(-1, points * n).T
    solved = lapack.dtbtrs(band.reshape(-1, order + 1).T, columns, "L", "N", "U")[0]
    if points > 1 and not np.isfinite(solved[-1]).all():
        # The zeros that part the rows do not stop a NaN or an infinity, which spoils later rows.
        halves = slice(points // 2), slice(points // 2, None)
        return np.concatenate([divide(polynomial[h], x[..., h, :]) for h in halves], axis=-2)
    return solved.T.reshape(x.shape)


def lagged_products(x: Array, weights: Array) -> Array:
    """Return Σₜ x[t+k]·weights[t] for each k that ``x`` is long enough for, row by row."""
    if x.ndim == 1:
        return np.correlate(x, weights)
    points, size = weights.shape
    windows = as_strided(x, (points, x.shape[1] - size + 1, size), (*x.strides, x.strides[1]))
    return np.einsum("ikt,it->ik", windows, weights)


def by_season(x: Array, period: int) -> Array:
    """Split the last axis into (season, cycle), padding the last cycle with zeros."""
    if period == 1:
        return x[..., None, :]
    cycles = -(-x.shape[-1] // period)
    padded = np.zeros((*x.shape[:-1], cycles * period))
    padded[..., : x.shape[-1]] = x
    return padded.reshape(*x.shape[:-1], cycles, period).swapaxes(-1, -2)


def by_time(seasons: Array, n: int) -> Array:
    """Invert `by_season`."""
    return seasons.swapaxes(-1, -2).reshape(*seasons.shape[:-2], -1)[..., :n]


def impulse(n: int) -> Array:
    """Return 1, 0, 0, ... of length ``n``."""
    return np.eye(1, n)[0]
