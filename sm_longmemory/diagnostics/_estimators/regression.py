"""Regressions on the logarithm of a periodogram, and the variance of their slopes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import fft, special

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import correlate
from sm_longmemory._numerics.memory.periodogram import cosine_sums
from sm_longmemory._numerics.regression import slope_weights
from sm_longmemory.diagnostics._calibrated.one_side import ONE_SIDE
from sm_longmemory.diagnostics._calibrated.robust import INFLATION
from sm_longmemory.diagnostics._numerics.robust import (
    least_trimmed_squares,
    mm_regression,
    ols_regression,
)

__all__ = [
    "REGRESSIONS",
    "cosine_variance",
    "independent_covariance",
    "robust_inflation",
    "smoothed_variance",
]


class LineFit(NamedTuple):
    """A way to fit a line: its name, its fit, and the points it needs beyond its slopes."""

    label: str
    fit: Callable[[Array, Array], Array]
    spare: int


REGRESSIONS = {
    "ols": LineFit("Least squares", ols_regression, 3),
    "lts": LineFit("Least trimmed squares", least_trimmed_squares, 5),
    "mm": LineFit("MM, bisquare", mm_regression, 5),
}


def independent_covariance(x: Array) -> Array:
    """Return the covariance of the slopes on the columns of ``x`` for errors of variance 1."""
    centred = x - x.sum(axis=0) / len(x)
    if x.shape[1] == 1:
        return 1 / (centred.T @ centred)
    # Near frequency 0 the regressors of d and D are almost collinear, so X'X is not formed.
    inverse = np.linalg.pinv(centred)
    return inverse @ inverse.T


def _stationary_variance(weights: Array, acovf: Array) -> float:
    """Return the variance of Σ weights[j]·e[j], for errors with the autocovariances given."""
    terms = correlate(weights, weights, len(acovf)) * acovf
    return float(2 * terms.sum() - terms[0])


def cosine_variance(x: Array) -> float:
    """Return the variance of the least-squares slope under the cosine bell.

    The bell correlates each ordinate with the next two, by 4/9 and 1/36. The covariance of the
    logarithms of two such exponential variables is the dilogarithm of their correlation.
    """
    return _stationary_variance(slope_weights(x), special.spence(1 - np.array([1, 4 / 9, 1 / 36])))


def smoothed_variance(x: Array, trim: int, window: Array, n: int) -> float:
    """Return the variance of the least-squares slope under a lag window, for a flat spectrum.

    Neighbouring ordinates are highly correlated, so smoothing gains far less than the variance of
    one ordinate suggests. To first order the slope is a quadratic form in the demeaned series,
    whose variance is exact. The higher orders are those of gamma variables (Kibble 1941).
    """
    weights, band = slope_weights(x), slice(trim + 1, trim + 1 + len(x))
    overlap = 1 - np.arange(len(window)) / n
    relative = np.zeros(n // 2 + 1)
    relative[band] = weights / (1 - cosine_sums(window * overlap, n)[band] / n)
    # The first row of the quadratic form's Toeplitz matrix, and its row sums.
    row = np.zeros(n)
    row[: len(window)] = window * fft.irfft(relative, n)[: len(window)] / 2
    sums = np.cumsum(row)
    sums = sums + sums[::-1] - row[0]
    trace = 2 * np.arange(n, 0, -1) @ row**2 - n * row[0] ** 2
    first_order = 2 * (trace - 2 * (sums @ sums) / n + sums.mean() ** 2)

    acovf = cosine_sums(window**2 * overlap, n)[: len(x)] / n
    shape, k = 1 / acovf[0], np.arange(2, 40)
    higher = np.polynomial.polynomial.polyval(
        acovf * shape, np.r_[0, 0, special.beta(shape, k) / k]
    )
    higher[0] = special.polygamma(1, shape) - acovf[0]
    return float(first_order) + _stationary_variance(weights, higher)


def robust_inflation(
    regression: str, points: int, spectrum: str = "raw", lag_share: float = 1.0
) -> float:
    """Return the variance of a regression's slope over that of least squares.

    It is read from simulations, as the asymptotic ratio is far off at any usual bandwidth.
    ``spectrum`` names the periodogram, or is "one side" for d and D beside a single pole.
    """
    if regression == "ols":
        return 1.0
    rows = {1.0: ONE_SIDE} if spectrum == "one side" else INFLATION[spectrum]
    # Under a window, the number of independent points is proportional to points·lags/n.
    ratios = [
        np.interp(np.log(points * lag_share / share), np.log(row["points"]), row[regression])
        for share, row in rows.items()
    ]
    return float(np.interp(np.log(lag_share), np.log(list(rows)), ratios)) ** 2
