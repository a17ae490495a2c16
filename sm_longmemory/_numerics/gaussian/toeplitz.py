"""Algebra with a stationary covariance matrix, from its last prediction-error filter alone."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.linalg import blas

from sm_longmemory._numerics.arrays import Array, batches
from sm_longmemory._numerics.filters import fast_length
from sm_longmemory._numerics.gaussian.schur import schur

__all__ = ["Precision", "SchurToeplitz", "Toeplitz", "acovf_gradient"]

# Rows of the precision matrix this close together are reached from one of them, with no FFT.
_NEARBY = 128
_MOST_PIVOTS, _ROUNDING = 100, 2e-12


def acovf_gradient(
    predictor: Array, variance: Any, spectrum: Array, power: Array, size: int
) -> Array:
    """Return `Toeplitz.gradient`, given the filter's spectrum and the solved vectors' power.

    The sums along the diagonals of T⁻¹ are Σⱼ(n - k - 2j)·aⱼ·aⱼ₊ₖ/v.
    """
    n = predictor.shape[-1]
    ramp = fft.rfft(predictor * np.arange(n, -n, -2.0), size)
    power = power - (spectrum.real * ramp.real + spectrum.imag * ramp.imag) / variance
    out = fft.irfft(power, size)[..., :n]
    out[..., 0] /= 2
    return out


class Precision:
    """The matrix (L(a)L(a)' - L(b)L(b)')/v, with b = (0, aₙ₋₁, ..., a₁) (Gohberg-Semencul).

    L(·) is lower-triangular Toeplitz. If a is the last prediction-error filter of a Toeplitz
    matrix, and v its variance, this is that matrix's inverse.
    """

    def __init__(self, predictor: Array, variance: float) -> None:
        self.predictor, self.variance, self.n = predictor, variance, len(predictor)
        self._size = fast_length(2 * self.n - 1)

    @cached_property
    def _filters(self) -> Array:
        filters = np.zeros((2, self.n))
        filters[0], filters[1, 1:] = self.predictor, self.predictor[:0:-1]
        return filters

    @cached_property
    def _spectra(self) -> Array:
        return fft.rfft(self._filters, self._size)

    def solve(self, x: Array) -> Array:
        """Multiply each row of ``x`` by the matrix."""
        if x.ndim > 1 and len(parts := batches(len(x), self.n)) > 1:
            return np.vstack([self._solve(x[rows]) for rows in parts])
        return self._solve(x)

    def _solve(self, x: Array) -> Array:
        size, n = self._size, self.n
        halves = fft.irfft(fft.rfft(x, size)[..., None, :] * self._spectra.conj(), size)
        halves[..., n:] = 0
        halves = fft.rfft(halves)
        halves *= self._spectra
        return fft.irfft(halves[..., 0, :] - halves[..., 1, :], size)[..., :n] / self.variance

    def _from_endless(self, positions: Array, endless: Array) -> Array | None:
        """Return the block as that of the Toeplitz matrix of ``endless``, less what the ends add.

        That is positive semidefinite and of low rank. Its diagonal is known, so a pivoted Cholesky
        factorization can stop at rounding error, after a solve for each pivot.
        """
        diagonal = (
            np.cumsum(self._filters[0] ** 2 - self._filters[1] ** 2)[positions] / self.variance
        )
        most = min(len(np.unique(positions // _NEARBY)) // 2, _MOST_PIVOTS)
        left, rows = endless[0] - diagonal, np.zeros((most, len(positions)))
        for rank in range(most):
            if left[pivot := int(left.argmax())] < _ROUNDING * diagonal.min():
                if left.min() < -100 * _ROUNDING * diagonal.min():
                    break
                out = endless.take(np.abs(positions - positions[:, None]))
                return (
                    blas.dgemm(-1.0, rows[:rank].T, rows[:rank], 1.0, out.T, overwrite_c=1).T
                    if rank
                    else out
                )
            exact = self.solve(np.eye(1, self.n, positions[pivot])[0])[positions]
            row = endless[np.abs(positions - positions[pivot])] - exact - rows[:, pivot] @ rows
            rows[rank] = row / np.sqrt(left[pivot])
            left -= rows[rank] ** 2
        return None

    def block(self, positions: Array, endless: Array | None = None) -> Array:
        """Return the rows and columns at the sorted ``positions``.

        ``endless``, the first row of the matrix's limit in a long series, may make that quicker.
        """
        if endless is not None and (found := self._from_endless(positions, endless)) is not None:
            return found
        count, n = len(positions), self.n
        out = np.zeros((count, count))
        # windows[f, i, k] is filter f at index i - k.
        padded = np.pad(self._filters, ((0, 0), (_NEARBY - 1, 0)))
        windows = sliding_window_view(padded, _NEARBY, axis=1)[..., ::-1]
        first = 0
        while first < count:
            anchor, later = positions[first], positions[first:]
            stop = int(np.searchsorted(positions, anchor + _NEARBY))
            offsets = positions[first:stop, None] - anchor
            # Going down a diagonal adds one product of each filter to the entry above.
            rows = self.solve(np.eye(1, n, anchor)[0])[np.maximum(later - offsets, 0)]
            a, b = windows[:, later, : offsets[-1, 0]]
            used = (np.arange(offsets[-1, 0]) < offsets) / self.variance
            rows += (a[: len(used)] * used) @ a.T - (b[: len(used)] * used) @ b.T
            out[first:stop, first:] = rows
            first = stop
        return np.triu(out) + np.triu(out, 1).T


class Toeplitz(Precision):
    """A factored covariance matrix T. `solve` applies T⁻¹; each subclass factors in its own way."""

    def __init__(self, predictor: Array, variance: float, logdet: float) -> None:
        super().__init__(predictor, variance)
        self.logdet = logdet

    @property
    def variances(self) -> Array:
        """The variance of each one-step error."""
        raise NotImplementedError

    def innovations(self, x: Array) -> Array:
        """Return the exact one-step errors of each row of ``x``."""
        raise NotImplementedError

    def gradient(self, solved: Iterable[Array]) -> Array:
        """Return the derivative in each γₖ of -½·log|T| - ½·Σ x'T⁻¹x.

        ``solved`` yields the vectors T⁻¹x, as rows of arrays.
        """
        size, power = self._size, np.zeros(self._size // 2 + 1)
        for rows in solved:
            for batch in batches(len(rows), self.n):
                spectra = fft.rfft(rows[batch], size)
                power += (spectra.real**2 + spectra.imag**2).sum(axis=0)
        # A solve may have left the filter's own spectrum behind.
        a = self._spectra[0] if "_spectra" in vars(self) else fft.rfft(self.predictor, size)
        return acovf_gradient(self.predictor, self.variance, a, power, size)


class SchurToeplitz(Toeplitz):
    """Any positive definite Toeplitz matrix, from its first row."""

    def __init__(self, acovf: Array) -> None:
        self._acovf = acovf
        self._variances, predictor, _, _ = schur(acovf)
        super().__init__(predictor, self._variances[-1], float(np.log(self._variances).sum()))

    @property
    def variances(self) -> Array:
        """The variance of each one-step error."""
        return self._variances

    def innovations(self, x: Array) -> Array:
        """Return the exact one-step errors of each row of ``x``."""
        return schur(self._acovf, x).errors.reshape(x.shape)
