"""The rescaled range of a series over blocks of many sizes, and the memory that it implies."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.regression import slope_weights

__all__ = ["block_sizes", "log_rescaled_ranges", "match_memory", "slope_unit"]


def block_sizes(n: int) -> Array:
    """Return 8, 11, 16, 23, …, half an octave apart, up to n/2."""
    sizes = np.round(8 * 2 ** (np.arange(2 * n.bit_length()) / 2)).astype(int)
    return sizes[2 * sizes <= n]


def log_rescaled_ranges(x: Array, size: int) -> Array:
    """Return log R/S of each block that is not constant. Blocks overlap enough to cover ``x``."""
    starts = np.linspace(0, len(x) - size, -(-len(x) // size)).round().astype(int)
    blocks = sliding_window_view(x, size)[starts]
    if size < 64:
        # Short rows reduce faster when they are stored across memory.
        blocks = np.asfortranarray(blocks)
    # Taking off the first value leaves a constant block at exactly zero.
    blocks -= blocks[:, :1].copy()
    blocks -= blocks.mean(axis=1, keepdims=True)
    deviations = np.sqrt(np.einsum("ij,ij->i", blocks, blocks) / size)
    ranges = np.ptp(np.cumsum(blocks, axis=1, out=blocks), axis=1)
    varies = deviations > 0
    return np.log(ranges[varies] / deviations[varies])


def _extend(x: Array | float, knots: Array, values: Array, span: int = 1) -> Array:
    """Interpolate linearly, and go on beyond each end with the slope of ``span`` intervals."""
    below = (values[span] - values[0]) / (knots[span] - knots[0])
    above = (values[-1] - values[-1 - span]) / (knots[-1] - knots[-1 - span])
    outside = below * np.minimum(x - knots[0], 0) + above * np.maximum(x - knots[-1], 0)
    return np.interp(x, knots, values) + outside


def slope_unit(sizes: Array, n: int) -> float:
    """Return the standard deviation of the slope if all blocks were independent, of variance 1."""
    return float(np.sqrt(slope_weights(np.log(sizes)) ** 2 @ sizes / n))


def match_memory(
    sizes: Array,
    observed: Array,
    grid: Array,
    expected: Array,
    fit: Callable[[Array, Array], Array],
) -> tuple[float, Array]:
    """Return the d whose expected log R/S is as steep as the observed, and the fitted curve.

    ``expected`` has a row for each d in ``grid``, and a column for each of the first block sizes.
    """
    weights, log_sizes = slope_weights(np.log(sizes)), np.log(sizes)
    knots = np.log(block_sizes(2**30)[: expected.shape[1]])
    expected = np.array([_extend(log_sizes, knots, row, 8) for row in expected])
    slopes = expected @ weights
    # A robust fit needs points that scatter about a line, so first take out the expected bend.
    curve = np.array([np.interp(weights @ observed, slopes, column) for column in expected.T])
    intercept, tilt = fit(log_sizes[:, None], observed - curve)
    d = _extend(weights @ curve + tilt, slopes, grid)
    return float(d), curve + intercept + tilt * log_sizes
