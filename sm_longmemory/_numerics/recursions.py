"""Recursions in which each value feeds all later ones, in O(n log² n)."""

from collections.abc import Callable, Iterator
from copy import copy
from typing import Any

import numpy as np
from scipy import fft, linalg

from sm_longmemory._numerics.arrays import Array, batches
from sm_longmemory._numerics.filters import convolve

__all__ = ["BlockFeedback", "Blocks", "feed_back", "feed_back_linear"]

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

    Nothing may be negative, and no rounding error takes v below ``known``. Rows of ``known`` are
    separate problems, and give a leading axis.
    """
    known = known.T[..., None]
    solution = np.empty((*known.shape[:-1], gains.shape[1]))
    state = np.repeat(known, gains.shape[1], axis=-1).reshape(len(known), -1)

    def respond(t: int, value: Array) -> Array:
        np.maximum(value.reshape(solution.shape[1:]), known[t], out=solution[t])
        return (gains[t] * solution[t]).ravel()

    def solve_one_path(rows: slice, matrix: Array) -> None:
        system, right = (matrix * -gains[rows].T).T, np.maximum(state[rows, 0], known[rows, 0])
        solution[rows, 0] = linalg.blas.dtrsv(system, right, trans=1, diag=1)
        state[rows] = solution[rows] * gains[rows]

    if solution.shape[1:] == (1,):
        _in_halves(weights, state, solve_one_path)
    else:
        feed_back(weights, state, respond)
    return solution.swapaxes(0, -2)


class Blocks:
    """Cuts q[t] = Σⱼ weights[j]·x[t-1-j] into blocks of ``size`` rows. Time is the last axis."""

    def __init__(self, weights: Array, size: int) -> None:
        self._n, self._size, self._spectra = weights.shape[-1], size, dict[int, Array]()
        self._weights = np.insert(weights, 0, 0, axis=-1)

    def __call__(self, inputs: Array) -> Iterator[tuple[slice, Array]]:
        """Yield each block's rows, and what earlier blocks add to q. The caller fills ``inputs``.

        Carrying runs of 1, 2, 4, ... blocks costs O(n log² n).
        """
        known = np.zeros(inputs.shape)
        for i, first in enumerate(range(0, self._n, self._size), 1):
            rows = slice(first, stop := first + self._size)
            yield rows, known[..., rows]
            if stop < self._n:
                span = self._size * (i & -i)
                if span not in self._spectra:
                    self._spectra[span] = fft.rfft(self._weights[..., : 2 * span], 2 * span)
                spectrum = fft.rfft(inputs[..., stop - span : stop], 2 * span) * self._spectra[span]
                later = known[..., stop : stop + span]
                later += fft.irfft(spectrum)[..., span : span + later.shape[-1]]


class BlockFeedback:
    """q[t] = Σⱼ weights[j]·x[t-1-j], where x[t] depends on q[t], solved a block at a time.

    ``inverse`` holds the first weights of the inverse filter, as many as a block has rows. With Π
    its Toeplitz matrix and S the lag, the part u of q that arises within a block solves Πu = Sx.
    If x is linear in q, that is a triangular system in which only the subdiagonal ever changes.
    """

    def __init__(self, weights: Array, inverse: Array) -> None:
        self._size, self._inverse = len(inverse), inverse
        self.blocks = Blocks(weights, self._size)
        self._matrix = linalg.toeplitz(np.eye(1, self._size)[0], inverse).T

    def within(self, constants: Array, slopes: Array) -> Array:
        """Return u for one block in which x = constants + slopes·u."""
        count, subdiagonal = len(slopes), self._matrix.reshape(-1, order="F")[1 :: self._size + 1]
        subdiagonal[: count - 1] = self._inverse[1:2] - slopes[:-1]
        right = np.zeros((*constants.shape[:-1], self._size))
        right[..., 1:count] = constants[..., :-1]
        if right.ndim == 1:
            return linalg.blas.dtrsv(self._matrix, right, lower=1, diag=1)[:count]
        return linalg.blas.dtrsm(1.0, self._matrix, right.T, lower=1, diag=1).T[:, :count]

    def solve(self, constants: Array, slopes: Array) -> Array:
        """Return q, given x = constants + slopes·q. Rows of ``constants`` are separate problems."""
        inputs, out = np.empty(constants.shape), np.empty(constants.shape)
        # `within` writes to the matrix, and threads may share a finished path.
        private = copy(self)
        private._matrix = self._matrix.copy(order="F")
        for rows, known in self.blocks(inputs):
            given = constants[..., rows] + slopes[rows] * known
            own = private.within(given, slopes[rows])
            out[..., rows], inputs[..., rows] = known + own, given + slopes[rows] * own
        return out
