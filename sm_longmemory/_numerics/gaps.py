"""Which values of a series are seen, and which of its differences they determine."""

from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import linalg, sparse

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import arma_filter
from sm_longmemory._numerics.toeplitz import Toeplitz, batches

__all__ = ["Pattern", "UnseenSeasonError", "one_step_with_gaps"]

_RUN = 128
_HELD_VALUES = 2**25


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

    @cached_property
    def effects(self) -> sparse.csr_array:
        """A row for each pivot: what its unknown adds to the differences."""
        entries = [
            (i, row, weight)
            for i, pivot in enumerate(self.pivots)
            for row, weight in self._effects[pivot].items()
        ]
        rows, columns, weights = zip(*entries, strict=True)
        return sparse.csr_array((weights, (rows, columns)), shape=(len(self.gaps), self.size))

    def fill(self, levels: Array) -> Array:
        """Bridge the gaps of each row by straight lines, which only keeps rounding errors small."""
        if len(self.gaps) == 0:
            return levels
        out, seen = np.array(levels), np.delete(np.arange(self.n), self.gaps)
        for row in np.atleast_2d(out):
            row[self.gaps] = np.interp(self.gaps, seen, row[seen])
        return out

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


class _GapFilter:
    """A Kalman filter for e + W'u ~ N(0, I), in which each unknown uᵢ enters at its pivot."""

    def __init__(self, count: int) -> None:
        self.mean, self.covariance, self.known = np.zeros(count), np.zeros((count, count)), 0

    def _admit(self, error: float, loadings: Array) -> tuple[float, float]:
        """Take in the next unknown. Return this row's error and variance, had it been zero."""
        k = self.known
        spread = self.covariance[:k, :k] @ loadings[:k]
        error += float(loadings[:k] @ self.mean[:k])
        variance = 1 + float(loadings[:k] @ spread)
        self.mean[k], self.covariance[k, k] = -error / loadings[k], variance / loadings[k] ** 2
        self.covariance[k, :k] = self.covariance[:k, k] = -spread / loadings[k]
        self.known += 1
        return error, variance

    def _row_by_row(self, errors: Array, loadings: Array, pivots: Array) -> tuple[Array, Array]:
        """Filter a run in which all the unknowns enter."""
        errors, variances = errors.copy(), np.ones(len(errors))
        for t, stop in pairwise([*pivots, len(errors)]):
            errors[t], variances[t] = self._admit(errors[t], loadings[:, t])
            if t + 1 < stop:
                rows = slice(t + 1, stop)
                errors[rows], variances[rows] = self.run(
                    errors[rows], loadings[:, rows], pivots[:0]
                )
        return errors, variances

    def run(self, errors: Array, loadings: Array, pivots: Array) -> tuple[Array, Array]:
        """Take in rows, with new unknowns at ``pivots``; return one-step errors and variances.

        Whitening for the old unknowns leaves a small problem in the new ones, so the large
        covariance is updated once for the whole run.
        """
        k, stop = self.known, self.known + len(pivots)
        spread = loadings[:k].T @ self.covariance[:k, :k]
        root = np.linalg.cholesky(np.eye(len(errors)) + spread @ loadings[:k])
        parts = np.column_stack([errors + self.mean[:k] @ loadings[:k], loadings[k:stop].T, spread])
        parts = linalg.solve_triangular(root, parts, lower=True, check_finite=False)
        white, new, gain = parts[:, 0], parts[:, 1 : 1 + len(pivots)], parts[:, 1 + len(pivots) :]
        inner = _GapFilter(len(pivots))
        errors, variances = inner._row_by_row(white, new.T, pivots)
        carried = -inner.covariance @ new.T @ gain
        self.mean[:k] -= (white + new @ inner.mean) @ gain
        self.covariance[:k, :k] -= gain.T @ (gain + new @ carried)
        self.mean[k:stop], self.covariance[k:stop, k:stop] = inner.mean, inner.covariance
        self.covariance[k:stop, :k], self.covariance[:k, k:stop] = carried, carried.T
        self.known = stop
        return errors * np.diag(root), variances * np.diag(root) ** 2


def one_step_with_gaps(toeplitz: Toeplitz, pattern: Pattern, errors: Array) -> tuple[Array, Array]:
    """Correct one-step errors that took the filled gaps as data; return them and variances."""
    deviations, pivots = np.sqrt(toeplitz.variances), pattern.pivots
    errors, variances = errors / deviations, np.ones(pattern.size)
    state, span = _GapFilter(len(pivots)), max(_HELD_VALUES // len(pivots), _RUN)
    # The whitened effects are held for one span of time, to bound the memory.
    for first in range(pivots[0], pattern.size, span):
        stop = min(first + span, pattern.size)
        loadings = np.empty((np.searchsorted(pivots, stop), stop - first))
        for rows in batches(len(loadings), pattern.size):
            loadings[rows] = toeplitz.innovations(pattern.effects[rows].toarray())[:, first:stop]
        loadings /= deviations[first:stop]
        for t in range(first, stop, _RUN):
            end = min(t + _RUN, stop)
            entering = pivots[state.known : np.searchsorted(pivots, end)] - t
            run = loadings[:, t - first : end - first]
            errors[t:end], variances[t:end] = state.run(errors[t:end], run, entering)
    unknown = list(pattern.diffuse)
    errors[unknown] = variances[unknown] = np.nan
    return errors * deviations, variances * toeplitz.variances
