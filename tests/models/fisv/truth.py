"""Returns with a known volatility, and dense algebra, sharing no code with the model."""

import warnings
from functools import lru_cache

import numpy as np
from scipy import linalg, signal, special

from sm_longmemory import FISV
from tests import dense

NOISE = np.pi**2 / 2
LOG_MEAN = special.digamma(0.5) + np.log(2)


@lru_cache
def _eigenvalues(d, n):
    acovf = dense.fractional_acovf(d, np.arange(n + 1))
    return np.fft.fft(np.r_[acovf, acovf[-2:0:-1]]).real


def draw(seed, n=4096, d=0.4, sigma2=0.5, *, ar=0.0, nu=None, const=0.05, scale=1.3):
    """Return the returns and their volatility, by circulant embedding."""
    rng, size = np.random.default_rng(seed), n + 512
    shocks = rng.standard_normal(2 * size) + 1j * rng.standard_normal(2 * size)
    root = np.sqrt(sigma2 * _eigenvalues(d - (d >= 0.5), size) / (2 * size))
    h = signal.lfilter([1], [1, -ar], np.fft.fft(root * shocks).real)[512:size]
    if d >= 0.5:
        h = np.cumsum(h) - np.cumsum(h).mean()
    errors = rng.standard_t(nu, n) * np.sqrt(1 - 2 / nu) if nu else rng.standard_normal(n)
    volatility = scale * np.exp(h / 2)
    return const + volatility * errors, volatility


def quiet_fit(y, method=None, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)
        return FISV(y, **{"dist": "normal", **options}).fit(method=method or "whittle")


def differenced_acovf(n, d, sigma2, **polynomials):
    if d >= 0.5:
        return sigma2 * dense.acovf(n, d - 1, **polynomials)
    levels = sigma2 * dense.acovf(n + 1, d, **polynomials)
    return 2 * levels[:-1] - levels[1:] - np.r_[levels[1], levels[:-2]]


class Kriging:
    """Log squares x = level + h + noise with a flat prior on the level, and h₁ = 0."""

    def __init__(self, x, steps, noise, d, sigma2, **polynomials):
        size = len(x) + steps
        sums = np.tri(size, size - 1, -1)
        changes = linalg.toeplitz(differenced_acovf(size - 1, d, sigma2, **polynomials))
        self.x, self.noise, self.signal = x, noise, sums @ changes @ sums.T

    def loglike(self):
        n = len(self.x)
        difference = np.diff(np.eye(n), axis=0)
        cov = difference @ (self.signal[:n, :n] + self.noise * np.eye(n)) @ difference.T
        w = np.diff(self.x)
        quadratic = w @ np.linalg.solve(cov, w)
        return -0.5 * ((n - 1) * np.log(2 * np.pi) + np.linalg.slogdet(cov)[1] + quadratic)

    def given(self, count, rows):
        """Mean and covariance of level + h in ``rows``, given the first ``count`` log squares."""
        system = np.ones((count + 1, count + 1))
        system[:count, :count] = self.signal[:count, :count] + self.noise * np.eye(count)
        system[-1, -1] = 0
        right = np.vstack([self.signal[:count, rows], np.ones(len(rows))])
        weights = np.linalg.solve(system, right)
        return self.x[:count] @ weights[:-1], self.signal[np.ix_(rows, rows)] - right.T @ weights
