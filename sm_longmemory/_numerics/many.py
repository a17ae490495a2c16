"""The exact ARFIMA covariance at many parameter points at once.

At usual lengths one likelihood costs Python's time, not arithmetic's. These are the steps of
`Autocovariance` and `ArfimaToeplitz`, for the values alone, with an axis of points before time.
"""

from typing import Any

import numpy as np
from scipy import fft, special
from scipy.linalg import lapack

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import fast_length
from sm_longmemory._numerics.tail import Tail

__all__ = ["arfima_grams", "cholesky_each"]

# Values in a batch, so that its arrays stay in the processor's cache.
_BATCH = 2**14
# Added to a dying response, it keeps the recursion out of the slow subnormal numbers.
_FLOOR = 1e-150


def _multiply(polynomials: Array, x: Array) -> Array:
    """Apply each point's polynomial to its series, with a zero presample."""
    out = x + np.zeros((len(polynomials), 1))
    for lag in np.flatnonzero(polynomials.any(axis=0))[1:]:
        out[..., lag:] += polynomials[:, lag, None] * x[..., :-lag]
    return out


def _divide(polynomials: Array, x: Array) -> Array:
    """Invert `_multiply`. All the points' recursions are one banded triangular system."""
    order, (points, n) = np.flatnonzero(polynomials.any(axis=0))[-1], x.shape[-2:]
    if not order:
        return x
    band = np.empty((points, n, order + 1))
    for lag in range(1, order + 1):
        band[:, :, lag] = polynomials[:, lag, None]
        band[:, -lag:, lag] = 0
    columns = x.reshape(-1, points * n).T
    solved = lapack.dtbtrs(band.reshape(-1, order + 1).T, columns, "L", "N", "U", overwrite_b=1)[0]
    return solved.T.reshape(x.shape)


def _presample(d: Array, variance: Array, ar: Array, ma: Array, n: int) -> tuple[Array, Array]:
    """Return Cov(z, u) and Cov(z) for the presample states z; see `ArfimaToeplitz`."""
    r, far = ar.shape[1] - 1, max(n + ar.shape[1], 10)
    lags, fractional = np.arange(1.0, far + r), np.empty((len(d), far + 2 * r))
    fractional[:, r : r + 1] = variance
    fractional[:, r + 1 :] = variance * np.cumprod((lags + (d - 1)) / (lags - d), axis=1)
    fractional[:, :r] = fractional[:, 2 * r : r : -1]
    tail = Tail(d, 0.0, 1, far, r)
    start = (tail.weights["value"] * (ma @ tail.powers) / (ar @ tail.powers)) @ tail.powers[:r].T
    forcing = _multiply(ma, fractional[:, ::-1])
    forcing[:, :r] = _multiply(ar, start[:, ::-1])
    cross = _divide(ar, forcing)[:, ::-1]
    # The Yule-Walker equations give the first autocovariances of the whole process.
    near, padded = np.arange(r + 1), np.hstack([ar, 0 * ar])
    system = padded[:, near[:, None] - near] + padded[:, near[:, None] + near] * (near > 0)
    whole = np.linalg.solve(system, _multiply(ma, cross[:, : 2 * r + 1])[:, r:, None])[..., 0]
    back = near[1:]
    on_u, on_x = np.hstack([ma, 0 * ma])[:, back[:, None] - 1 + back], -padded
    on_x, apart = on_x[:, back[:, None] - 1 + back], back - back[:, None]
    with_noise: Any = sum(
        on_u[:, :, j - 1].T[..., None] * fractional[:, r + j : r + j + n]
        + on_x[:, :, j - 1].T[..., None] * cross[:, r + j : r + j + n]
        for j in back
    )
    mixed = on_u @ cross[:, r + apart] @ on_x.swapaxes(1, 2)
    states = on_u @ fractional[:, r + apart] @ on_u.swapaxes(1, 2) + mixed + mixed.swapaxes(1, 2)
    return with_noise, states + on_x @ whole[:, np.abs(apart)] @ on_x.swapaxes(1, 2)


def _batch(d: Array, ar: Array, ma: Array, data: Array) -> tuple[Array, Array]:
    (count, n), r, lags = data.shape, ar.shape[1] - 1, np.arange(1.0, data.shape[1])
    variance = special.gamma(1 - 2 * d) / special.gamma(1 - d) ** 2
    rows = np.zeros((2 * r + count, len(d), n))
    rows[2 * r :] = _multiply(ar, data[:, None])
    if r:
        rows[2 * r - 1] = np.eye(1, n) + _FLOOR
        rows[2 * r - 1 :] = _divide(ma, rows[2 * r - 1 :])
        for i in range(min(r, n)):
            rows[i, :, i:] = rows[2 * r - 1, :, : n - i]
        rows[r : 2 * r], states = _presample(d, variance, ar, ma, n)
    # The closed form of `FractionalToeplitz`.
    pacf, (weights, scales, precisions) = d / (lags - d), np.ones((3, len(d), n))
    np.cumprod(1 - (1 + d) / lags, axis=1, out=weights[:, 1:])
    np.cumprod(1 + pacf, axis=1, out=scales[:, 1:])
    np.cumprod(lags / (lags - 2 * d), axis=1, out=precisions[:, 1:])
    logdets = n * np.log(variance[:, 0]) + np.log1p(-pacf * pacf) @ (n - lags)
    size = fast_length(2 * n - 1)
    spectra = fft.rfft(rows / scales, size)
    spectra *= fft.rfft(weights, size)
    white = fft.irfft(spectra, size)[..., :n] * np.sqrt(precisions / variance)
    grams = white.swapaxes(0, 1) @ white.transpose(1, 2, 0)
    if not r:
        return logdets, grams
    core, loadings = grams[:, : 2 * r, : 2 * r], grams[:, : 2 * r, 2 * r :]
    core += np.eye(2 * r, k=r) + np.eye(2 * r, k=-r)
    core[:, r:, r:] -= states
    signs, extra = np.linalg.slogdet(core)
    core[failed := signs != (-1) ** r] = np.eye(2 * r)
    grams = grams[:, 2 * r :, 2 * r :] - loadings.swapaxes(1, 2) @ np.linalg.solve(core, loadings)
    return np.where(failed, np.nan, logdets + extra), grams


def arfima_grams(d: Array, ar: Array, ma: Array, data: Array) -> tuple[Array, Array]:
    """Return log|T| and data·T⁻¹·data' at each point; the first is NaN where T is singular.

    ``ar`` and ``ma`` have a row for each d, as in `ArfimaFilter`. T is for unit σ².
    """
    r = max(ar.shape[1], ma.shape[1])
    ar, ma = (np.pad(side, ((0, 0), (0, r - side.shape[1]))) for side in (ar, ma))
    step = max(_BATCH // ((2 * r - 2 + len(data)) * data.shape[1]), 1)
    parts = [
        _batch(d[i : i + step, None], ar[i : i + step], ma[i : i + step], data)
        for i in range(0, len(d), step)
    ]
    return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])


def cholesky_each(matrices: Array) -> Array:
    """Return each matrix's Cholesky factor; NaN, and no error, for one that has none."""
    roots = np.zeros_like(matrices)
    for j in range(matrices.shape[1]):
        column = matrices[:, j:, j] - (roots[:, j:, :j] @ roots[:, j, :j, None])[..., 0]
        roots[:, j:, j] = column / np.sqrt(np.where(column[:, :1] > 0, column[:, :1], np.nan))
    return roots
