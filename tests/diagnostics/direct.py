"""Slow, obvious versions of what the diagnostics compute, and series with known memory."""

from functools import cache

import numpy as np
from scipy import linalg, optimize, special


def periodogram(x, frequencies):
    """The defining sum, at any frequencies."""
    waves = np.exp(1j * np.outer(frequencies, np.arange(1, len(x) + 1)))
    return np.abs(waves @ x) ** 2 / (2 * np.pi * len(x))


def fourier(n, indices):
    return 2 * np.pi * np.asarray(indices) / n


def regressor(frequencies, period=1):
    return -np.log(4 * np.sin(period * frequencies / 2) ** 2)


def whittle_minimum(ordinates, *regressors):
    """Minimise Σ(log f + I/f) for log f = constant + Σθ·regressor, with no derivatives."""
    design = np.column_stack(regressors)

    def loss(theta):
        log_f = design @ theta
        return np.log(np.mean(ordinates / np.exp(log_f))) + log_f.mean()

    start, options = np.full(len(regressors), 0.1), {"xatol": 1e-9, "fatol": 1e-14}
    return optimize.minimize(loss, start, method="Nelder-Mead", options=options).x


@cache
def _cholesky(d, n, fgn):
    k = np.arange(n)
    if fgn:
        power = 2 * d + 1
        acovf = ((k + 1) ** power - 2 * k**power + np.abs(k - 1) ** power) / 2
    else:
        variance = special.gamma(1 - 2 * d) / special.gamma(1 - d) ** 2
        acovf = variance * np.r_[1, np.cumprod((k[1:] - 1 + d) / (k[1:] - d))]
    return linalg.cholesky(linalg.toeplitz(acovf), lower=True)


def noise(d, n, rng, *, period=1, fgn=False):
    """Exact Gaussian (1-Lˢ)⁻ᵈε, as interleaved fractional noises; summed once if d ≥ ½."""
    rng, cycles = np.random.default_rng(rng), -(-n // period)
    x = _cholesky(d - (d >= 0.5), cycles, fgn) @ rng.standard_normal((cycles, period))
    return (x.cumsum(axis=0) if d >= 0.5 else x).ravel()[:n]
