"""Exact one-step predictions of a series with gaps, by a Kalman filter over the gaps' values."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy import linalg
from scipy.linalg import blas

from sm_longmemory._numerics.arrays import Array, batches
from sm_longmemory._numerics.gaussian.gaps import Pattern
from sm_longmemory._numerics.gaussian.schur import schur
from sm_longmemory._numerics.gaussian.toeplitz import Toeplitz
from sm_longmemory._numerics.memory.autocovariance import Autocovariance

__all__ = ["one_step"]

# Rows are filtered in short runs. Over a longer span, older gaps act through a few combinations.
_RUN, _SPAN = 64, 1024
# Those are sought so many at a time, until what they leave is this share of a new gap's effect.
_PROBES, _LEFT = 24, 1e-9
_HELD_VALUES = 2**25
# With fewer rows than this for each gap, Levinson's recursion is quicker than an FFT for each.
_DENSE = 100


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

    def span(self, errors: Array, loadings: Array, pivots: Array) -> tuple[Array, Array]:
        """Take in many rows, in runs."""
        errors, variances = errors.copy(), np.ones(len(errors))
        for t in range(0, len(errors), _RUN):
            rows, entering = slice(t, t + _RUN), pivots[(pivots >= t) & (pivots < t + _RUN)] - t
            errors[rows], variances[rows] = self.run(errors[rows], loadings[:, rows], entering)
        return errors, variances

    def reduced_span(self, errors: Array, loadings: Array, pivots: Array) -> tuple[Array, Array]:
        """Do the same through the few combinations of the old unknowns that these rows see."""
        k, stop = self.known, self.known + len(pivots)
        if (basis := _range(loadings[:k])) is None:
            return self.span(errors, loadings, pivots)
        # With ξ the whitened combinations, the old unknowns are mean + spread·ξ + an unseen rest.
        size, spread = basis.shape[1], self.covariance[:k, :k] @ basis
        root = np.linalg.cholesky(basis.T @ spread)
        spread = linalg.solve_triangular(root, spread.T, lower=True, check_finite=False).T
        inner = _GapFilter(size + len(pivots))
        inner.covariance[:size, :size], inner.known = np.eye(size), size
        seen = np.vstack([(basis @ root).T @ loadings[:k], loadings[k:stop]])
        found = inner.span(errors + self.mean[:k] @ loadings[:k], seen, pivots)
        self.mean[:k] += spread @ inner.mean[:size]
        self.covariance[:k, :k] += (
            spread @ (inner.covariance[:size, :size] - np.eye(size)) @ spread.T
        )
        carried = inner.covariance[size:, :size] @ spread.T
        self.mean[k:stop], self.covariance[k:stop, k:stop] = (
            inner.mean[size:],
            inner.covariance[size:, size:],
        )
        self.covariance[k:stop, :k], self.covariance[:k, k:stop] = carried, carried.T
        self.known = stop
        return found


def _range(matrix: Array) -> Array | None:
    """Return orthonormal columns that span the matrix's, to rounding error, if few do."""
    rng, basis = np.random.default_rng(0), matrix[:, :0]
    while 3 * (basis.shape[1] + _PROBES) < len(matrix):
        sample = matrix @ rng.standard_normal((matrix.shape[1], _PROBES))
        sample -= basis @ (basis.T @ sample)
        vectors, values, _ = np.linalg.svd(sample - basis @ (basis.T @ sample), full_matrices=False)
        count = max(int(np.sum(values > _LEFT * np.sqrt(_PROBES))), not basis.shape[1])
        basis = np.linalg.qr(np.hstack([basis, vectors[:, :count]]))[0]
        if count <= _PROBES - 4:
            return basis
    return None


def _by_fft(toeplitz: Toeplitz, pattern: Pattern) -> Iterator[Array]:
    """Yield the one-step errors of the gaps' effects, a span at a time."""
    # They are held for one stretch of time, to bound the memory.
    stretch = max(_HELD_VALUES // len(pattern.gaps) // _SPAN, 1) * _SPAN
    for first in range(0, pattern.size, stretch):
        stop = min(first + stretch, pattern.size)
        loadings = np.empty((np.searchsorted(pattern.pivots, stop), stop - first))
        for rows in batches(len(loadings), pattern.size):
            loadings[rows] = toeplitz.innovations(pattern.effects[rows].toarray())[:, first:stop]
        yield from (loadings[:, t : t + _SPAN] for t in range(0, stop - first, _SPAN))


def _by_levinson(acovf: Array, pattern: Pattern) -> Iterator[Array]:
    """Yield the same, by reading each time's prediction-error filter where the effects lie."""
    n, places = pattern.size, np.unique(pattern.effects.indices)
    effects, reflections = pattern.effects[:, places], schur(acovf).reflections.tolist()
    # The backward filter is indexed by time, and grows to the left; the forward one by lag.
    forward, backward, rotation = np.eye(1, n)[0], np.eye(1, n, n - 1)[0], np.zeros(5)
    for first in range(0, n, _SPAN):
        stop = min(first + _SPAN, n)
        used = places[: np.searchsorted(places, stop)]
        weights = np.zeros((stop - first, len(used)))
        for t in range(first, stop):
            if t:
                rotation[2] = rotation[3] = -reflections[t - 1]
                blas.drotm(forward, backward, rotation, t + 1, 0, 1, n - 1 - t, 1, 1, 1)
            seen = used[: used.searchsorted(t, "right")]
            backward[n - 1 - t :].take(seen, out=weights[t - first, : len(seen)], mode="clip")
        yield effects[: np.searchsorted(pattern.pivots, stop), : len(used)] @ weights.T


def one_step(
    toeplitz: Toeplitz, acovf: Autocovariance, pattern: Pattern, levels: Array
) -> tuple[Array, Array]:
    """Return each level's mean and variance given the seen ones before it; NaN if unknown."""
    pivots = pattern.pivots
    errors, variances = toeplitz.innovations(pattern.difference(levels)), toeplitz.variances
    if len(pivots):
        # So far the filled gaps have been taken as data.
        deviations, state = np.sqrt(variances), _GapFilter(len(pivots))
        errors, shares, dense = (
            errors / deviations,
            np.ones(pattern.size),
            pattern.size < _DENSE * len(pivots),
        )
        spans = _by_levinson(acovf.values, pattern) if dense else _by_fft(toeplitz, pattern)
        for first, loadings in zip(range(0, pattern.size, _SPAN), spans, strict=True):
            rows = slice(first, first + _SPAN)
            entering = pivots[state.known : np.searchsorted(pivots, rows.stop)] - first
            errors[rows], shares[rows] = state.reduced_span(
                errors[rows], loadings / deviations[rows], entering
            )
        errors[list(pattern.diffuse)] = shares[list(pattern.diffuse)] = np.nan
        errors, variances = errors * deviations, shares * variances
    unknown = np.full(pattern.lost, np.nan)
    return levels - np.append(unknown, errors), np.append(unknown, variances)
