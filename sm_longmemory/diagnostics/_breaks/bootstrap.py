"""ARFIMA(p, d, 0) with p at most 1, fitted to many series at once, and its wild bootstrap.

Every filter starts from a zero presample. Series are rows.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import fft, interpolate, optimize, signal

from sm_longmemory._data.aliases import Seed
from sm_longmemory._data.limits import check_limit
from sm_longmemory._data.options import as_generator, as_int
from sm_longmemory._numerics.arrays import Array, batches
from sm_longmemory._numerics.filters import convolve, fast_length, frac_weights

__all__ = ["BOUNDS", "HIGHEST", "Draws", "Fit", "Fitter", "dot", "errors_of", "lagged"]

# Where d is sought, and the estimate from which the upper end holds it back.
BOUNDS, HIGHEST = (-0.5, 1.3), 1.25
# The error variance is computed at these Chebyshev points of d, and splined to the finer grid.
_NODES = np.mean(BOUNDS) - np.ptp(BOUNDS) / 2 * np.cos(np.linspace(0, np.pi, 11))
_GRID = np.linspace(*BOUNDS, 361)
# Draws are made in runs of this many values, which stay in the cache.
_RUN = 2**15
# With fewer draws no p-value is as low as 5%.
_FEWEST_DRAWS = 19


def dot(a: Array, b: Array) -> Array:
    """Return the inner product of each pair of rows, as a column."""
    return np.einsum("...i,...i->...", a, b)[..., None]


def lagged(x: Array) -> Array:
    """Return each row one step later."""
    out = np.zeros_like(x)
    out[..., 1:] = x[..., :-1]
    return out


def _less_level(filtered: Array, weights: Array) -> Array:
    ones = np.cumsum(weights, axis=-1)
    return filtered - dot(filtered, ones) / dot(ones, ones) * ones


def errors_of(y: Array, d: Array | float) -> Array:
    """Return (1 - L)ᵈy less its fit on (1 - L)ᵈ1. ``d`` may be a column, with a value a row."""
    weights = frac_weights(d, y.shape[-1])
    return _less_level(convolve(weights, y), weights)


def _log_variances(u: Array) -> Array:
    """Return Yule and Walker's log error variance for AR(0) and AR(1), up to a constant."""
    total = dot(u, u)
    return np.log(np.concatenate([total, total - dot(u[:, 1:], u[:, :-1]) ** 2 / total], axis=1))


class Fit(NamedTuple):
    """Columns of d and of φ, which is 0 if BIC prefers no AR term; and the rows u and φ(L)u."""

    d: Array
    phi: Array
    u: Array
    errors: Array


class Fitter:
    """Fits series of one length."""

    def __init__(self, n: int) -> None:
        self._n, self._size = n, fast_length(2 * n - 1)
        self._weights = frac_weights(_NODES[:, None], n)
        self._gains = fft.rfft(self._weights, self._size)
        self._spline = interpolate.CubicSpline(_NODES, np.eye(len(_NODES)))(_GRID).T

    def _profiles(self, y: Array) -> Array:
        """Return the log error variance by row, AR order and point of the grid."""
        transform, values = fft.rfft(y, self._size), []
        for weights, gain in zip(self._weights, self._gains, strict=True):
            filtered = fft.irfft(transform * gain, self._size)[:, : self._n]
            values.append(_log_variances(_less_level(filtered, weights)))
        return np.stack(values, axis=-1) @ self._spline

    def _chosen(self, y: Array, d: Array, variances: Array) -> Fit:
        with_ar = variances[:, 1:] + np.log(self._n) / self._n < variances[:, :1]
        u = errors_of(y, d := np.where(with_ar, d[:, 1:], d[:, :1]))
        phi = with_ar * dot(u, before := lagged(u)) / dot(u, u)
        return Fit(d, phi, u, u - phi * before)

    def rough(self, y: Array) -> Fit:
        """Fit each row, with d from the spline."""
        profiles = self._profiles(y)
        return self._chosen(y, _GRID[profiles.argmin(axis=-1)], profiles.min(axis=-1))

    def exact(self, z: Array) -> Fit:
        """Fit one series, as a single row, with d from a search around the spline's minimum."""
        y, reach = z[None], np.diff(_NODES).max() / 2
        found = [
            optimize.minimize_scalar(
                lambda d, p=p: _log_variances(errors_of(y, d))[0, p],
                bounds=np.clip([start - reach, start + reach], *BOUNDS),
                options={"xatol": 1e-6},
            )
            for p, start in enumerate(_GRID[self._profiles(y)[0].argmin(axis=-1)])
        ]
        fit = self._chosen(y, np.array([[f.x for f in found]]), np.array([[f.fun for f in found]]))
        # z has variance 1, so this is rounding error.
        if not np.median(np.abs(fit.errors)) > 1e-7:
            raise ValueError(
                "x has no noise, or is constant most of the time, so there is no d to follow."
            )
        return fit


class Draws:
    """Checks the options of a bootstrap. One seed serves every repetition of the call."""

    def __init__(self, draws: int, rng: Seed) -> None:
        self.count = as_int(draws, "draws", _FEWEST_DRAWS)
        check_limit("draws", self.count)
        self._seed = int(as_generator(rng).integers(2**63))

    def series(self, errors: Array, d: float, phi: float = 0.0) -> Iterator[Array]:
        """Yield batches of series whose errors are these, with random signs."""
        n, rng = len(errors), np.random.default_rng(self._seed)
        size = fast_length(2 * n - 1)
        gain = fft.rfft(signal.lfilter([1], [1, -phi], frac_weights(-d, n)), size)
        for rows in batches(self.count, n, _RUN):
            flipped = np.where(rng.random((rows.stop - rows.start, n)) < 0.5, -errors, errors)
            yield fft.irfft(fft.rfft(flipped, size) * gain, size)[:, :n]
