"""Recursions in which each value feeds all later ones, in O(n log² n)."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import linalg

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import convolve
from sm_longmemory._numerics.toeplitz import batches

__all__ = ["feed_back", "feed_back_linear"]

# Runs of up to this many steps sum their own past directly.
_LEAF = 64


def _in_halves(weights: Array, state: Array, solve_leaf: Callable[[slice, Array], None]) -> None:
    """Solve each half in turn, and carry it into the next by one convolution.

    ``solve_leaf(rows, matrix)`` replaces those rows of ``state`` by what they feed forward.
    """
    columns = state.reshape(len(state), -1)
    many = columns.shape[1] >= _LEAF
    # With many paths, a product of matrices beats the FFT up to this size.
    dense = min(16 * _LEAF if many else 2 * _LEAF, len(state))
    matrix = linalg.toeplitz(np.r_[0, weights[1:dense], np.zeros(dense)][:dense], np.zeros(dense))

    def solve(low: int, high: int) -> None:
        if high - low <= (_LEAF // 4 if many else _LEAF):
            solve_leaf(slice(low, high), matrix[: high - low, : high - low])
            return
        middle = (low + high) // 2
        solve(low, middle)
        first, last = max(low, middle - len(weights)), min(high, middle + len(weights))
        fed, size = columns[first:middle], middle - first
        if last - first <= dense:
            columns[middle:last] += matrix[size : last - first, :size] @ fed
        else:
            for paths in batches(columns.shape[1], 2 * (last - first)):
                carried = convolve(weights, fed[:, paths].T, last - first)
                columns[middle:last, paths] += carried.T[size:]
        solve(middle, high)

    with np.errstate(over="ignore", invalid="ignore"):
        solve(0, len(state))


def feed_back(weights: Array, state: Array, respond: Callable[[int, Any], Any]) -> None:
    """Replace each state[t], in turn, by respond(t, state[t] + Σⱼ weights[j]·state[t-j]), j ≥ 1.

    A second axis of ``state`` holds separate paths.
    """

    def solve_leaf(rows: slice, matrix: Array) -> None:
        part = state[rows]
        for t in range(len(part)):
            part[t] = respond(rows.start + t, part[t] + matrix[t, :t] @ part[:t])

    _in_halves(weights, state, solve_leaf)


def feed_back_linear(known: Array, weights: Array, gains: Array) -> Array:
    """Solve v[t] = known[t] + Σⱼ weights[j]·gains[t-j]·v[t-j], j ≥ 1, for each column of gains.

    Nothing may be negative, and no rounding error takes v below ``known``.
    """
    state = np.repeat(known[:, None], gains.shape[1], axis=1)
    solution = np.empty_like(state)

    def respond(t: int, value: Array) -> Array:
        return gains[t] * np.maximum(value, known[t], out=solution[t])

    def solve_one_path(rows: slice, matrix: Array) -> None:
        system, right = (matrix * -gains[rows].T).T, np.maximum(state[rows, 0], known[rows])
        solution[rows, 0] = linalg.blas.dtrsv(system, right, trans=1, diag=1)
        state[rows] = solution[rows] * gains[rows]

    if gains.shape[1] == 1:
        _in_halves(weights, state, solve_one_path)
    else:
        feed_back(weights, state, respond)
    return solution
