"""The one-step errors of fractional noise in closed form, and their derivatives in d.

The Durbin-Levinson coefficients of Brietzke, Lopes and Bisognin (2005) factor: with π the
coefficients of (1-L)ᵈ and the scales aₖ = Πⱼ j/(j-d), the errors of x are a·(π ∗ (x/a)).
"""

from typing import Any, NamedTuple

import numpy as np
from scipy import fft, special

from sm_longmemory._numerics.arrays import Array
from sm_longmemory._numerics.filters import fast_length

__all__ = ["Products", "noise_products", "one_step_terms"]

# An orthonormal basis holds a constant only to rounding error.
_CONSTANT = 1e-12


def one_step_terms(d: Any, n: int) -> Array:
    """Return π, the scales and the errors' variances for unit σ²; a row for each d of a column."""
    lags, terms = np.arange(1.0, n), np.ones((3, *np.shape(d)[:-1], n))
    pacf = d / (lags - d)
    # One running product serves all three, which is why π does not come from `frac_weights`.
    terms[0, ..., 1:], terms[1, ..., 1:] = 1 - (1 + d) / lags, 1 + pacf
    terms[2, ..., :1] = special.gamma(1 - 2 * d) / special.gamma(1 - d) ** 2
    terms[2, ..., 1:] = 1 - pacf * pacf
    return terms.cumprod(axis=-1, out=terms)


class Products(NamedTuple):
    """log|T| and rows·T⁻¹·rows', each followed by its first and second derivatives in d."""

    logdets: Array
    grams: Array


def _log_slopes(d: float, n: int) -> tuple[Array, Array]:
    """Return two derivatives of the logarithms of the scales, and of the gains a/√variance."""
    lags, sums = np.arange(1.0, n), np.zeros((2, 2, n))
    np.reciprocal(lags - [[d], [2 * d]], out=sums[:, 0, 1:])
    np.square(sums[:, 0], out=sums[:, 1])
    sums[1, 1] *= 2
    # The first gain is Γ(1-d)/√Γ(1-2d).
    sums[1, 0, 0] = special.digamma(1 - 2 * d) - special.digamma(1 - d)
    sums[1, 1, 0] = special.zeta(2, 1 - d) - 2 * special.zeta(2, 1 - 2 * d)
    sums.cumsum(axis=-1, out=sums)
    return sums[0], sums[1]


def noise_products(d: float, rows: Array) -> Products:
    """Return all that the likelihood and its curvature need, at six FFTs for a row that varies."""
    n, size = rows.shape[1], fast_length(2 * rows.shape[1] - 1)
    (weights, scales, variances), (in_scales, in_gains) = one_step_terms(d, n), _log_slopes(d, n)
    gains, bend = scales / np.sqrt(variances), in_scales[0] ** 2 - in_scales[1]
    # From the first lag on, the weights are -d times a shape that holds at d = 0 too.
    shape = np.ones(n - 1)
    np.cumprod(1 - (1 + d) / np.arange(2.0, n), out=shape[1:])
    work = np.zeros((3, size))
    work[0, :n] = weights
    work[1, 1:n] = shape * (d * in_scales[0, :-1] - 1)
    work[2, 1:n] = shape * (2 * in_scales[0, :-1] - d * bend[:-1])
    filters, white = fft.rfft(work), np.empty((3, len(rows), n))
    for row, out in zip(rows, white.swapaxes(0, 1), strict=True):
        if abs(row[-1] - row[0]) <= (least := _CONSTANT * abs(row[0])) and np.ptp(row) <= least:
            first, second = 2 * in_gains[:, :1] - in_gains
            out[0] = row[-1] / variances[0] / gains
            out[1], out[2] = out[0] * first, out[0] * (first * first + second)
            continue
        work[0, :n] = scaled = row / scales
        work[1, :n], work[2, :n] = -in_scales[0] * scaled, bend * scaled
        spectra = fft.rfft(work)
        spectra[2] = (filters[::-1] * spectra).sum(axis=0) + filters[1] * spectra[1]
        spectra[1] = filters[1] * spectra[0] + filters[0] * spectra[1]
        spectra[0] *= filters[0]
        np.multiply(fft.irfft(spectra, size)[:, :n], gains, out=out)
        out[2] += (in_gains[0] ** 2 + in_gains[1]) * out[0] + 2 * in_gains[0] * out[1]
        out[1] += in_gains[0] * out[0]
    grams = white @ white[0].T
    grams[2] += white[1] @ white[1].T
    grams[1:] += grams[1:].swapaxes(1, 2)
    return Products(np.append(np.log(variances).sum(), 2 * (in_scales - in_gains).sum(1)), grams)
