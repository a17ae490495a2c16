"""FIGARCH by plain loops, straight from its equations."""

import numpy as np
from scipy import special

from sm_longmemory import FIGARCH

LAWS = {"normal": [], "t": [6.0], "skewt": [6.0, -0.3], "ged": [1.4]}


def fractional(d, lags):
    j = np.arange(lags + 1)
    return special.binom(d, j) * (-1.0) ** j


def weights(phi, d, beta, lags):
    """Lags 1..lags of 1 - φ(L)(1-L)ᵈ/(1 - β(L)), by long division."""
    quotient = np.convolve(np.r_[1, -np.array(phi)], fractional(d, lags))[: lags + 1]
    for j in range(lags + 1):
        quotient[j] += sum(b * quotient[j - i] for i, b in enumerate(beta, 1) if i <= j)
    return -quotient[1:]


def errors(deviations, d, ar, ma):
    pi, n = fractional(d, len(deviations)), len(deviations)
    w = [pi[: t + 1] @ deviations[t::-1] for t in range(n)]
    out = np.zeros(n)
    for t in range(n):
        out[t] = w[t] - sum(a * w[t - i] for i, a in enumerate(ar, 1) if i <= t)
        out[t] -= sum(m * out[t - i] for i, m in enumerate(ma, 1) if i <= t)
    return out


def variances(resid, omega, phi, d, beta, truncation, presample, gains=()):
    """The variance of each row, then of one more for each gain: z², or 1 for a forecast."""
    n, squares, out = len(resid), list(resid**2), []
    lam = weights(phi, d, beta, truncation or n + len(gains))
    total = lam.sum() if truncation else 1 - (d == 0) * (1 - sum(phi)) / (1 - sum(beta))
    for t in range(n + len(gains)):
        seen = lam[:t]
        past = seen @ squares[t - len(seen) : t][::-1]
        out.append(omega / (1 - sum(beta)) + past + presample * (total - seen.sum()))
        if t >= n:
            squares.append(out[-1] * gains[t - n])
    return np.array(out)


def draw(params, nobs, seed, **options):
    """A series from the model, by its own simulator."""
    blank = np.random.default_rng(0).standard_normal(30)
    return FIGARCH(blank, **{"presample": 1.0, **options}).simulate(params, nobs, rng=seed)
