"""The filtered series of which FCVAR's equation is made, and their QR decomposition."""

from typing import NamedTuple

import numpy as np

from sm_longmemory._numerics.arrays import Array, batches
from sm_longmemory._numerics.filters import convolve, frac_weights

__all__ = ["Reduced", "filter_weights", "filtered", "reduced", "triangle_of"]

# A decomposition by blocks of this many values stays in the processor's cache.
_BLOCK = 2**16


class Reduced(NamedTuple):
    """A few rows that have the same sums of products as the filtered series.

    The last axes of ``blocks`` are the row, the filter, and the series followed by a column of
    ones. ``ones`` stands for the unfiltered column of ones.
    """

    blocks: Array
    ones: Array
    nobs: int


def filter_weights(d: float, b: float, lags: int, n: int) -> Array:
    """Return n weights of ΔᵈL_bⁱ for i = 1..k, then of Δᵈ⁻ᵇL_b, and last of Δᵈ."""
    weights, lag = np.empty((lags + 2, n)), -frac_weights(b, n)
    lag[0] = 0
    weights[-1] = frac_weights(d, n)
    weights[-2] = frac_weights(d - b, n) - weights[-1]
    for i in range(lags):
        weights[i] = convolve(lag, weights[i - 1])
    return weights


def filtered(weights: Array, x: Array) -> Array:
    """Apply each filter to each series, and to a column of ones. Time runs along the last axis."""
    series = convolve(weights[..., None, :], x[..., None, :, :])
    ones = np.broadcast_to(weights.cumsum(axis=-1)[..., None, :], series[..., :1, :].shape)
    return np.concatenate([series, ones], axis=-2)


def triangle_of(matrices: Array) -> Array:
    """Return the R of each QR decomposition."""
    return np.asarray(np.linalg.qr(matrices, "r"))


def reduced(series: Array, initial: int) -> Reduced:
    """Reduce the output of `filtered`, after its ``initial`` observations."""
    *leading, filters, width, n = series.shape
    columns, parts = series.reshape(*leading, -1, n)[..., initial:], []
    for rows in batches(n - initial, filters * width, max(_BLOCK, 8 * (filters * width) ** 2)):
        block = columns[..., rows]
        block = np.concatenate([block, np.ones_like(block[..., :1, :])], axis=-2)
        parts.append(triangle_of(block.swapaxes(-1, -2)))
    triangle = parts[0] if len(parts) == 1 else triangle_of(np.concatenate(parts, axis=-2))
    blocks = triangle[..., :-1].reshape(*leading, -1, filters, width)
    return Reduced(blocks, triangle[..., -1], n - initial)
