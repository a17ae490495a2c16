"""The lowest Fourier frequencies of many series at once. Time runs along the last axis."""

import numpy as np
from scipy import fft

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.memory.periodogram import fourier_frequencies

__all__ = ["BOUNDS", "each_memory", "low_transform", "rescaled", "stationary_parts"]

# The range in which the d of a series, or of its differences, is sought.
BOUNDS = (-1.0, 1.5)
# A series is differenced above this estimate. That is beyond ½, so that one just short of it
# mostly stays as it is, and short of ¾, where the estimator's normal limit ends.
_DIFFERENCE_ABOVE = 0.6


def low_transform(x: Array, m: int) -> Array:
    """Return the first m terms of the Fourier transform after frequency zero."""
    return fft.rfft(x - x.mean(axis=-1, keepdims=True))[..., 1 : m + 1]


def _local_whittle(x: Array, m: int) -> Array:
    """Return each local Whittle estimate, by bisecting the slope of its convex criterion."""
    logs = np.log(np.arange(1, m + 1))
    logs, ordinates = logs - logs.mean(), np.abs(low_transform(x, m)) ** 2
    d, step = np.full(x.shape[:-1], sum(BOUNDS) / 2), (BOUNDS[1] - BOUNDS[0]) / 4
    while step > 1e-7:
        d -= step * np.sign((ordinates * np.exp(2 * d[..., None] * logs)) @ logs)
        step /= 2
    return d


def each_memory(x: Array, m: int, most: int = 2) -> tuple[Array, Array]:
    """Return the d of each row, and how many differences, up to ``most``, it was estimated from."""
    d, taken = _local_whittle(x, m), np.zeros(x.shape[:-1], dtype=int)
    for count in range(1, most + 1):
        if (high := d - (count - 1) > _DIFFERENCE_ABOVE).any():
            d[high], taken[high] = count + _local_whittle(np.diff(x[high], count), m), count
    return d, taken


def stationary_parts(x: Array, taken: Array) -> Array:
    """Return the rows after their differences, on the dates that they all still have."""
    return np.array([np.diff(row, k)[taken.max() - k :] for row, k in zip(x, taken, strict=True)])


def rescaled(transform: Array, n: int, d: Array) -> tuple[Array, Array]:
    """Return Shimotsu's λᵈ·exp(i(π - λ)d/2)·w, which is free of the memory, and its log's slope."""
    frequencies = fourier_frequencies(n, transform.shape[-1])
    slope = np.log(frequencies) + 0.5j * (np.pi - frequencies)
    return transform * np.exp(d[:, None] * slope), slope
