"""The exact covariance at many parameter points at once.

At usual lengths one likelihood costs Python's time, not arithmetic's. These are the steps of
`ArfimaToeplitz` and `SchurToeplitz`, with an axis of points before time.
"""

from contextlib import suppress

import numpy as np
from scipy import fft

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import divide, fast_length, multiply
from sm_longmemory._numerics.gaussian.fractional import LOW_RANK, presample
from sm_longmemory._numerics.gaussian.fractional_noise import one_step_terms
from sm_longmemory._numerics.gaussian.schur import SingularCovarianceError, schur
from sm_longmemory._numerics.gaussian.toeplitz import acovf_gradient
from sm_longmemory._numerics.memory.autocovariance import Autocovariance

__all__ = ["Factors", "cholesky_each", "factor_batch", "invert_each"]

# Added to a dying response, it keeps the recursion out of the slow subnormal numbers.
_FLOOR = 1e-150
# For so many points of a series this short, Levinson's recursion runs on all of them at once.
# LAPACK's Cholesky factorization is quicker on one thread, but far slower once it starts more.
_TOGETHER, _LEVINSON = 11, 500


class Factors:
    """``logdets`` holds log|T| at each point, or NaN, and ``grams`` data·T⁻¹·data', for unit σ²."""

    logdets: Array
    grams: Array

    def _solved(self, combinations: Array) -> tuple[Array, Array, Array]:
        """Return T⁻¹x, maybe reversed in time; the last filters; and their variances."""
        raise NotImplementedError

    def gradient(self, combinations: Array) -> Array:
        """Return the derivative in each γₖ of -½·log|T| - ½·Σ x'T⁻¹x.

        The x are combinations of the data, whose weights are by point, combination and row.
        """
        solved, predictors, variances = self._solved(combinations)
        size = fast_length(2 * predictors.shape[1] - 1)
        spectra = fft.rfft(np.concatenate([predictors[None], solved]), size)
        power = (spectra[1:].real ** 2 + spectra[1:].imag ** 2).sum(axis=0)
        return acovf_gradient(predictors, variances, spectra[0], power, size)


def _last_filters(values: Array) -> tuple[Array, Array]:
    """Return each row's one-step variances, NaN if singular, and last prediction-error filter."""
    points, n = values.shape
    if points < _TOGETHER or n > _LEVINSON:
        variances, filters = np.full(values.shape, np.nan), np.zeros(values.shape)
        for i, row in enumerate(values):
            with suppress(SingularCovarianceError):
                variances[i], filters[i] = schur(row)[:2]
        return variances, filters
    backward, (filters, variances) = values.T[::-1].copy(), np.zeros((2, n, points))
    variances[0] = variance = values[:, 0]
    filters[0] = 1
    with np.errstate(all="ignore"):
        for k in range(1, n):
            error = np.einsum("ij,ij->j", filters[:k], backward[-k - 1 : -1])
            kappa = error / variance
            filters[1 : k + 1] -= kappa * filters[k - 1 :: -1]
            variances[k] = variance = variance - kappa * error
    singular = ~(variances > 0).all(axis=0)
    variances[:, singular], filters[:, singular] = np.nan, 0
    return variances.T, filters.T


class _BySchur(Factors):
    """Any model. The products follow from the last filters, by Gohberg and Semencul's formula."""

    def __init__(self, acovf: Autocovariance, data: Array) -> None:
        n, filters = acovf.n, np.zeros((2, *acovf.values.shape))
        variances, filters[0] = _last_filters(acovf.values)
        filters[1, :, 1:], size = filters[0, :, :0:-1], fast_length(2 * n - 1)
        self._predictors, self._variances = filters[0], variances[:, -1:]
        self._spectra, self._size = fft.rfft(filters, size)[:, :, None], size
        self._halves = fft.irfft(fft.rfft(data, size) * self._spectra.conj(), size)[..., :n]
        ahead, back = self._halves @ self._halves.swapaxes(-1, -2)
        self.logdets, self.grams = (
            np.log(variances).sum(axis=1),
            (ahead - back) / variances[:, -1:, None],
        )

    def _solved(self, combinations: Array) -> tuple[Array, Array, Array]:
        ahead, back = fft.rfft(combinations @ self._halves, self._size) * self._spectra
        solved = fft.irfft(ahead - back, self._size)[..., : self._halves.shape[-1]]
        return solved.swapaxes(0, 1) / self._variances, self._predictors, self._variances


class _ByCorrection(Factors):
    """Fractional noise in closed form, with a correction of low rank for a short ARMA filter."""

    def __init__(self, acovf: Autocovariance, data: Array) -> None:
        d, (count, n), r = acovf.arfima.d, data.shape, acovf.origin
        self._ar, self._ma, self._r = acovf.arfima.full_ar, acovf.arfima.full_ma, r
        rows = np.zeros((2 * r + count, len(d), n))
        rows[2 * r :] = multiply(self._ar, data[:, None])
        if r:
            rows[2 * r - 1], rows[2 * r - 1, :, 0] = _FLOOR, 1
            rows[2 * r - 1 :] = divide(self._ma, rows[2 * r - 1 :])
            for i in range(min(r, n)):
                rows[i, :, i:] = rows[2 * r - 1, :, : n - i]
            with_noise, states = presample(acovf)
            rows[r : 2 * r] = with_noise.swapaxes(0, 1)
        weights, self._scales, variances = one_step_terms(d, n)
        self.logdets, self._size = np.log(variances).sum(axis=1), fast_length(2 * n - 1)
        self._gains = self._scales / np.sqrt(variances)
        # Fresh memory costs as much as these transforms, and NumPy's pad without a copy.
        rows /= self._scales
        self._spectrum, spectra = np.fft.rfft(weights, self._size), np.fft.rfft(rows, self._size)
        spectra *= self._spectrum
        np.multiply(fft.irfft(spectra, self._size)[..., :n], self._gains, out=rows)
        self._white = rows.swapaxes(0, 1)
        self.grams = grams = self._white @ self._white.swapaxes(1, 2)
        if r:
            core, loadings = grams[:, : 2 * r, : 2 * r], grams[:, : 2 * r, 2 * r :]
            core += np.eye(2 * r, k=r) + np.eye(2 * r, k=-r)
            core[:, r:, r:] -= states
            signs, extra = np.linalg.slogdet(core)
            core[failed := signs != (-1) ** r] = np.eye(2 * r)
            self.logdets = np.where(failed, np.nan, self.logdets + extra)
            # The last column serves the last prediction-error filter.
            self._effects = np.linalg.solve(
                core, np.dstack([loadings, self._white[:, : 2 * r, -1]])
            )
            self.grams = (
                grams[:, 2 * r :, 2 * r :] - loadings.swapaxes(1, 2) @ self._effects[..., :-1]
            )

    def _solved(self, combinations: Array) -> tuple[Array, Array, Array]:
        points, count, rows = combinations.shape
        weights = np.zeros((points, count + 1, 2 * self._r + rows))
        weights[:, :-1, 2 * self._r :] = combinations
        if self._r:
            weights[:, :-1, : 2 * self._r] = -combinations @ self._effects[..., :-1].swapaxes(1, 2)
            weights[:, -1, : 2 * self._r] = -self._effects[..., -1]
        white = (weights @ self._white).swapaxes(0, 1)
        white[-1, :, -1] += 1
        # The last value's whitened impulse is its precision, which is the gain over the scale.
        white[-1] *= self._gains[:, -1:] / self._scales[:, -1:]
        spectra = fft.rfft(white * self._gains, self._size) * self._spectrum.conj()
        backward = fft.irfft(spectra, self._size)[..., : white.shape[-1]] / self._scales
        backward = multiply(self._ar, divide(self._ma, backward[..., ::-1]))
        # The last column of the inverse is the reversed prediction-error filter over its variance.
        return backward[:-1], backward[-1] / backward[-1, :, :1], 1 / backward[-1, :, :1]


def factor_batch(acovf: Autocovariance, data: Array) -> Factors:
    """Factor the covariance matrices of a filter with rows of points, and whiten rows of data."""
    if acovf.arfima.memories[1] or acovf.arfima.cycles.size or acovf.origin > LOW_RANK:
        return _BySchur(acovf, data)
    return _ByCorrection(acovf, data)


def cholesky_each(matrices: Array) -> Array:
    """Return each matrix's Cholesky factor; NaN, and no error, for one that has none."""
    with suppress(np.linalg.LinAlgError):
        return np.linalg.cholesky(matrices)
    roots = np.zeros_like(matrices)
    for j in range(matrices.shape[1]):
        column = matrices[:, j:, j] - (roots[:, j:, :j] @ roots[:, j, :j, None])[..., 0]
        roots[:, j:, j] = column / np.sqrt(np.where(column[:, :1] > 0, column[:, :1], np.nan))
    return roots


def invert_each(roots: Array) -> Array:
    """Return the inverses of those factors; NaN for one that is NaN."""
    if roots.shape[1] < 2:
        return 1 / roots
    valid = np.isfinite(roots).all(axis=(1, 2), keepdims=True)
    return np.where(valid, np.linalg.inv(np.where(valid, roots, np.eye(roots.shape[1]))), np.nan)
