"""Which values of a series are seen, and which of its differences they determine."""

from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import arma_filter

__all__ = ["Pattern", "UnseenSeasonError"]

# Gaps are put in groups of at most this many, split where they lie furthest apart.
_GROUP = 160


class UnseenSeasonError(ValueError):
    """Too few values are seen to fix the levels that differencing removes."""


class Pattern:
    """``n`` levels with gaps at sorted positions, and the polynomial that makes them stationary.

    Difference number t ends at level t + ``lost``. Each gap is an unknown with a flat prior, which
    uses up one difference: its pivot.
    """

    def __init__(self, n: int, gaps: Array, delta: Array) -> None:
        self.n, self.gaps, self.delta, self.lost = n, gaps, delta, len(delta) - 1
        self.size = n - self.lost
        self.count = self.size - len(gaps)
        self._terms = [(int(lag), float(delta[lag])) for lag in np.flatnonzero(delta)]
        # The effects of the gaps on the differences, by pivot: no two start in the same place.
        self._effects = {
            int(gap) - self.lost: self._effect(int(gap)) for gap in gaps[gaps >= self.lost]
        }
        # Gaps that cannot be predicted, because an earlier one is still unknown.
        self.diffuse: set[int] = set()
        self.log_jacobian = 0.0
        for gap in gaps[gaps < self.lost]:
            self._place_early(self._effect(int(gap)))

    def _effect(self, gap: int) -> dict[int, float]:
        rows = ((gap + lag - self.lost, weight) for lag, weight in self._terms)
        return {row: weight for row, weight in rows if 0 <= row < self.size}

    def _place_early(self, effect: dict[int, float]) -> None:
        """Find the pivot of a gap among the first levels, by Gaussian elimination."""
        while effect and (pivot := min(effect)) in self._effects:
            other = self._effects[pivot]
            ratio = effect[pivot] / other[pivot]
            for row, weight in other.items():
                effect[row] = effect.get(row, 0.0) - ratio * weight
            effect = {row: weight for row, weight in effect.items() if abs(weight) > 1e-9}
            self.diffuse.add(pivot)
        if not effect:
            raise UnseenSeasonError(
                "Too few values are observed, in all or in one season, to undo the whole "
                "differences. Take fewer differences, or fill in that season."
            )
        self._effects[pivot] = effect
        self.diffuse.add(pivot)
        self.log_jacobian += float(np.log(abs(effect[pivot])))

    @cached_property
    def pivots(self) -> Array:
        """The differences that the gaps use up, in order."""
        return np.array(sorted(self._effects), dtype=int)

    def _matrix(self, effects: list[dict[int, float]]) -> sparse.csr_matrix:
        entries = [(i, *entry) for i, effect in enumerate(effects) for entry in effect.items()]
        rows, columns, weights = zip(*entries, strict=True)
        return sparse.csr_matrix((weights, (rows, columns)), shape=(len(effects), self.size))

    @cached_property
    def effects(self) -> sparse.csr_array:
        """A row for each pivot: what its unknown adds to the differences."""
        return sparse.csr_array(self._matrix([self._effects[pivot] for pivot in self.pivots]))

    def fill(self, levels: Array) -> Array:
        """Bridge the gaps of each row by straight lines, which only keeps rounding errors small."""
        if len(self.gaps) == 0:
            return levels
        out, seen = np.array(levels), np.delete(np.arange(self.n), self.gaps)
        for row in np.atleast_2d(out):
            row[self.gaps] = np.interp(self.gaps, seen, row[seen])
        return out

    def smoothest(self, levels: Array) -> Array:
        """Return filled rows with the gaps moved so that the differences' squares are least."""
        effects = self._matrix([self._effect(int(gap)) for gap in self.gaps])
        shifts = splu((effects @ effects.T).tocsc()).solve(effects @ self.difference(levels).T)
        return levels - self.from_gaps(shifts.T)

    @cached_property
    def groups(self) -> list[tuple[slice, Array]]:
        """Runs of neighbouring gaps, each with the distances within it."""
        ends, spaces = [0], np.diff(self.gaps)
        while len(self.gaps) - ends[-1] > _GROUP:
            first = ends[-1] + _GROUP // 2
            ends.append(first + 1 + int(spaces[first : first + _GROUP // 2].argmax()))
        runs = (slice(*pair) for pair in pairwise([*ends, len(self.gaps)]))
        return [(run, np.abs(self.gaps[run] - self.gaps[run, None])) for run in runs]

    def difference(self, levels: Array) -> Array:
        """Return the differences of each row."""
        out = levels[..., self.lost :]
        for lag, weight in self._terms[1:]:
            out = out + weight * levels[..., self.lost - lag : self.n - lag]
        return out

    def at_gaps(self, values: Array) -> Array:
        """Apply the transpose of `difference`, and return the entries at the gaps."""
        out = np.zeros((*values.shape[:-1], len(self.gaps)))
        for lag, weight in self._terms:
            rows = self.gaps + lag - self.lost
            inside = (rows >= 0) & (rows < self.size)
            out[..., inside] += weight * values[..., rows[inside]]
        return out

    def from_gaps(self, values: Array) -> Array:
        """Return levels that hold ``values`` at the gaps and zero elsewhere."""
        levels = np.zeros((*values.shape[:-1], self.n))
        levels[..., self.gaps] = values
        return levels

    def integrate(self, differences: Array, levels: Array | None = None) -> Array:
        """Return the levels that follow ``levels``, or zeros, and have these differences."""
        if levels is not None and self.lost:
            differences = differences.copy()
            for lag, weight in self._terms[1:]:
                reach = min(lag, differences.shape[-1])
                differences[..., :reach] -= weight * levels[..., self.n - lag :][..., :reach]
        return arma_filter(np.ones(1), self.delta, differences)
