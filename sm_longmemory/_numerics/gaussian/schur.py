"""The superfast Schur algorithm (Ammar and Gragg 1988): O(n log² n) time and O(n) memory.

One step takes the forward and backward errors (P, Q) to (P - κQ, z(Q - κP)). So m steps are a
matrix of polynomials [[A, B], [B~, A~]], where ~ reverses a polynomial of degree m. The first half
of the steps is solved alone, its matrix carries the errors across by FFT, and the second half
follows. Short runs are rotated in place.
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import fft
from scipy.linalg import blas

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import convolve, fast_length

__all__ = ["Factors", "SingularCovarianceError", "cholesky_times", "schur"]

_LEAF = 320


class SingularCovarianceError(ValueError):
    """A covariance matrix that is not positive definite to working precision."""

    def __str__(self) -> str:
        return (
            "The covariance matrix is singular to working precision: the model is too near a "
            "unit root. Take an integer difference instead."
        )


class Factors(NamedTuple):
    """One-step variances, the last prediction-error filter, the data's errors, and the PACF."""

    variances: Array
    predictor: Array
    errors: Array
    reflections: Array


def _rotate_generators(p: Array, q: Array, kappa: Array) -> Array:
    """Run a leaf. Fill ``kappa`` with the reflection coefficients, and return (A, B)."""
    m = len(p)
    # The generators shrink from the left as the polynomials behind them grow, so one rotation of
    # m + 1 pairs moves both.
    top, bottom = np.zeros(2 * m + 1), np.zeros(m + 1)
    top[:m], top[m], bottom[:m] = p, 1, q
    rotation = np.zeros(5)
    # A memoryview reads and writes one number several times faster than its array.
    views: list[Any] = [top.data, bottom.data, rotation.data, kappa.data]
    upper, lower, entries, found = views
    rotate, size = blas.drotm, m + 1
    for j in range(m):
        lower[m - j] = 0.0
        found[j] = k = upper[j] / lower[0]
        entries[2] = entries[3] = -k
        rotate(top, bottom, rotation, size, j, 1, 0, 1, 1, 1)
    return np.stack([top[m : 2 * m], bottom[:0:-1]])


def _rotate_data(p: Array, q: Array, kappa: Array) -> Array:
    """Return the one-step errors of each row, over one leaf."""
    rows, m = p.shape
    top, bottom, rotation = p.T.flatten(), q.T.flatten(), np.zeros(5)
    for j, k in enumerate(kappa.tolist()):
        rotation[2] = rotation[3] = -k
        blas.drotm(top, bottom, rotation, (m - j) * rows, j * rows, 1, 0, 1, 1, 1)
    return top.reshape(m, rows).T


def _matrix(transfer: Array, half: int) -> tuple[Array, Array, Array, Array]:
    """Return the spectra of A, B, B~ and A~ for ``half`` steps, on 2·``half`` points."""
    a, b = spectra = fft.rfft(transfer, 2 * half)
    mirrored = spectra.conj()
    mirrored[:, 1::2] *= -1
    return a, b, mirrored[1], mirrored[0]


def _times_matrix(rows: Array, matrix: tuple[Array, ...], half: int, m: int) -> Array:
    """Multiply row vectors of polynomials, stacked as (2, ..., length), by a transfer matrix."""
    left, right = fft.rfft(rows, 2 * half)
    a, b, b_back, a_back = matrix
    return fft.irfft(np.stack([left * a + right * b_back, left * b + right * a_back]))[..., :m]


def _run(p: Array, q: Array, kappa: Array, errors: Array) -> Array:
    """Take a step for each column. Row 0 holds the generators, and further rows data."""
    m = p.shape[1]
    if m <= _LEAF:
        transfer = _rotate_generators(p[0], q[0], kappa)
        if len(errors):
            errors[:] = _rotate_data(p[1:], q[1:], kappa)
        return transfer
    half = fast_length((m + 1) // 2)
    first = _run(p[:, :half], q[:, :half], kappa[:half], errors[:, :half])
    a, b, b_back, a_back = matrix = _matrix(first, half)
    top, bottom = fft.rfft(np.stack([p, q]), 2 * half)
    p, q = fft.irfft(np.stack([a * top + b * bottom, b_back * top + a_back * bottom]))[..., half:m]
    del top, bottom
    return _times_matrix(_run(p, q, kappa[half:], errors[:, half:]), matrix, half, m)


def _reflect(p: Array, q: Array, variance: float) -> tuple[Array, Array, Array, Array]:
    """Return the reflection coefficients, the variances, the data's errors and (A, B)."""
    kappa, errors = np.empty(p.shape[1]), np.empty((len(p) - 1, p.shape[1]))
    try:
        transfer = _run(p, q, kappa, errors) if len(kappa) else np.ones((2, 0))
    except ZeroDivisionError:
        kappa[:] = 1
    if not (variance > 0 and (np.abs(kappa) < 1).all()):
        raise SingularCovarianceError
    return kappa, variance * np.cumprod(np.append(1, 1 - kappa**2)), errors, transfer


def schur(acovf: Array, data: Array | None = None) -> Factors:
    """Factor the Toeplitz matrix of ``acovf``, and whiten the rows of ``data`` on the way."""
    rows = acovf[None] if data is None else np.vstack([acovf, data])
    kappa, variances, errors, (a, b) = _reflect(rows[:, 1:], rows[:, :-1], acovf[0])
    predictor = np.append(a, 0) + np.append(0, b)
    predictor[0] = 1
    return Factors(variances, predictor, np.hstack([rows[1:, :1], errors]), kappa)


def _accumulate(kappa: Array, weights: Array) -> Array:
    """Return (A, B), then for each row of weights (C, D) with Σⱼ weightⱼ·Qⱼ = C·P + D·Q."""
    rows, m = len(weights) + 1, len(kappa)
    if m > _LEAF:
        half = fast_length((m + 1) // 2)
        first = _accumulate(kappa[:half], weights[:, :half])
        second = _accumulate(kappa[half:], weights[:, half:])
        total = _times_matrix(second, _matrix(first[:, 0], half), half, m)
        total[:, 1:, :half] += first[:, 1:]
        return total
    # Horner's rule from the last step back; starting one place earlier multiplies by z.
    left, right, rotation = np.zeros(m * rows), np.zeros(m * rows), np.zeros(5)
    left[0] = 1
    for j in range(m - 1, -1, -1):
        rotation[2] = rotation[3] = -kappa[j]
        blas.drotm(left, right, rotation, (m - j) * rows, 0, 1, j * rows, 1, 1, 1)
        right[j * rows + 1 : (j + 1) * rows] += weights[:, j]
    return np.stack([left, right]).reshape(2, m, rows).swapaxes(1, 2)


def cholesky_times(alpha: Array, beta: Array, shocks: Array) -> Array:
    """Multiply each row of ``shocks`` by the Cholesky factor of (L(α)L(α)' - L(β)L(β)')/α₀.

    L(·) is lower-triangular Toeplitz, and β₀ is not read. A Toeplitz matrix has α = β = γ.
    """
    p = np.append(beta[1:], 0)
    kappa, variances, _, _ = _reflect(p[None, :-1], alpha[None, :-1], alpha[0])
    left, right = _accumulate(np.append(kappa, 0), shocks / np.sqrt(variances))[:, 1:]
    return convolve(p, left) + convolve(alpha, right)
