"""The variance after the data: what the past contributes, and how new shocks feed back."""

import numpy as np
from scipy import linalg

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import convolve
from sm_longmemory.models.figarch.weights import Weights

__all__ = ["feed_back", "from_past"]

# Up to this many products, a plain sum is quick, and exact whatever the range of its terms.
_DIRECT = 20_000_000
_LEAF = 64
# Squares this far above the typical one are kept out of an FFT, if they are few.
_OUTLYING, _FEW = 1e5, 50


def _weighted_sums(weights: Array, squares: Array, start: int, stop: int) -> Array:
    """Return Σⱼ weights[j]·squares[t-j] for start ≤ t < stop, where start ≤ len(squares)."""
    first = max(start - len(weights) + 1, 0)
    squares, start, stop = squares[first:], start - first, stop - first
    if (stop - start) * len(weights) <= _DIRECT:
        window = np.zeros(len(weights) - 1 + stop)
        window[len(weights) - 1 :][: len(squares)] = squares
        return np.convolve(window[start:], weights, "valid")
    if not len(squares):
        return np.zeros(stop - start)
    large = np.flatnonzero(squares > _OUTLYING * np.median(squares))
    large = large[np.argsort(squares[large])[-_FEW:]]
    rest = squares.copy()
    rest[large] = 0
    sums = convolve(weights, rest, stop)
    for t in large:
        sums[t : t + len(weights)] += squares[t] * weights[: stop - t]
    return sums[start:]


def from_past(weights: Weights, squares: Array, presample: float, start: int, stop: int) -> Array:
    """Return what ``squares`` and the presample add to the variance of rows start ≤ t < stop."""
    values = weights.values(stop - 1)
    # The weight of the presample is summed from the far end, so that it ends at exactly zero.
    beyond = weights.total - values.sum() if len(values) - 1 != weights.truncation else 0.0
    tails = np.zeros(stop)
    tails[: len(values) - 1] = np.cumsum(values[:0:-1])[::-1]
    sums = _weighted_sums(values, squares, start, stop)
    return sums + presample * (tails[start:] + max(beyond, 0.0))


def feed_back(known: Array, weights: Array, gains: Array) -> Array:
    """Solve v[t] = known[t] + Σⱼ weights[j]·gains[t-j]·v[t-j], j ≥ 1, for each column of gains.

    With gains z² this simulates the variance, and with gains 1 it forecasts it. Each half is
    solved in turn and carried into the next by one convolution: O(n log² n).
    """
    steps, paths = gains.shape
    solution = np.repeat(known[:, None], paths, axis=1)
    # With many paths, a product of matrices beats the FFT up to this size.
    dense = min(_LEAF if paths < _LEAF else 16 * _LEAF, steps)
    matrix = linalg.toeplitz(np.pad(weights[:dense], (0, dense))[:dense], np.zeros(dense))
    leaf = _LEAF if paths == 1 else _LEAF // 4

    def solve_leaf(v: Array, gain: Array) -> None:
        block = matrix[: len(v), : len(v)]
        if paths == 1:
            v[:, 0] = linalg.blas.dtrsv((block * -gain.T).T, v[:, 0], trans=1, diag=1)
            return
        fed = np.empty_like(v)
        for t in range(len(v)):
            v[t] += block[t, :t] @ fed[:t]
            fed[t] = v[t] * gain[t]

    def solve(low: int, high: int) -> None:
        if high - low <= leaf:
            solve_leaf(solution[low:high], gains[low:high])
            return
        middle = (low + high) // 2
        solve(low, middle)
        first, last = max(low, middle - len(weights)), min(high, middle + len(weights))
        fed, size = solution[first:middle] * gains[first:middle], middle - first
        if last - first <= dense:
            solution[middle:last] += matrix[size : last - first, :size] @ fed
        else:
            solution[middle:last] += np.maximum(convolve(weights, fed.T, last - first).T[size:], 0)
        solve(middle, high)

    with np.errstate(over="ignore", invalid="ignore"):
        solve(0, steps)
    return solution
