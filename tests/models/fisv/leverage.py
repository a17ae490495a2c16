"""FISV with leverage, by direct simulation and by importance sampling, sharing no code with it.

``python -m tests.models.fisv.leverage`` measures the default call of ``method="mle"``.
"""

import warnings

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import linalg, signal, special, stats

from sm_longmemory import FISV
from tests.models.fisv.truth import differenced_acovf

PAST = 20_000
# Each: d, sigma2, rho (None without leverage) and nu.
DESIGNS = {
    "d 0.4": (0.4, 0.5, None, None),
    "d 0.65": (0.65, 0.15, None, None),
    "d 0.4, leverage": (0.4, 0.5, -0.5, None),
    "d 0.65, leverage, t": (0.65, 0.15, -0.7, 10),
}


def draw(seed, n, d, sigma2, rho, nu):
    """Return returns and their volatility, from the MA(∞) form with a long past."""
    z, other, mixing = np.random.default_rng([77, seed]).spawn(3)
    z, rho, lags = z.standard_normal(PAST + n), rho or 0.0, np.arange(1, PAST + n)
    shocks = rho * np.roll(z, 1) + np.sqrt(1 - rho**2) * other.standard_normal(PAST + n)
    weights = np.r_[1, np.cumprod((lags - 1 + d) / lags)]
    h = np.sqrt(sigma2) * signal.fftconvolve(weights, shocks)[PAST : PAST + n]
    errors = z[PAST:] * (np.sqrt((nu - 2) / mixing.chisquare(nu, n)) if nu else 1)
    volatility = np.exp((h - h.mean()) / 2)
    return 0.05 + volatility * errors, volatility


def importance(y, d, sigma2, nu=None, draws=20_000, **polynomials):
    """Return the log-likelihood without leverage, and the mean and variance of each h."""
    n = len(y)
    sums = np.tri(n, n - 1, -1)
    changes = linalg.toeplitz(differenced_acovf(n - 1, d, sigma2, **polynomials))
    prior = stats.multivariate_normal(np.full(n, np.log(y.var())), 1 + sums @ changes @ sums.T)
    errors, precision = (
        stats.t(nu, 0, np.sqrt(1 - 2 / nu)) if nu else stats.norm,
        np.linalg.inv(prior.cov),
    )

    def terms(h):
        return errors.logpdf(y * np.exp(-h / 2)) - h / 2

    mode = prior.mean
    for _ in range(30):
        below, at, above = (terms(mode + step) for step in (-1e-3, 0, 1e-3))
        curvature = precision + np.diag((2 * at - below - above) / 1e-6)
        slope = (above - below) / 2e-3 - precision @ (mode - prior.mean)
        mode = mode + np.clip(np.linalg.solve(curvature, slope), -1, 1)
    proposal = stats.multivariate_normal(mode, np.linalg.inv(curvature))
    h = proposal.rvs(draws // 2, random_state=0)
    h = np.vstack([h, 2 * mode - h])
    logs = terms(h).sum(axis=1) + prior.logpdf(h) - proposal.logpdf(h)
    weights = special.softmax(logs)
    mean = weights @ h
    return special.logsumexp(logs) - np.log(draws), mean, weights @ (h - mean) ** 2


def particles(y, d, sigma2, rho, nu, count=6000):
    """Return the log-likelihood with leverage; each particle carries its whole path of h.

    The next change in h is predicted by Levinson's recursion, whose error stands for the shock.
    """
    rng, n = np.random.default_rng(0), len(y)
    root = linalg.cholesky(linalg.toeplitz(differenced_acovf(n, d, sigma2)), lower=True)
    h, shocks, total = np.log(y.var()) + rng.standard_normal(count), np.zeros((count, n)), 0.0
    for t in range(n):
        e = y[t] * np.exp(-h / 2)
        logs = (
            stats.t.logpdf(e, nu, 0, np.sqrt(1 - 2 / nu)) if nu else stats.norm.logpdf(e)
        ) - h / 2
        total += special.logsumexp(logs) - np.log(count)
        edges = special.softmax(logs).cumsum()
        kept = np.searchsorted(edges[:-1], (rng.random() + np.arange(count)) / count)
        h, e, shocks[:, :t] = h[kept], e[kept], shocks[kept, :t]
        z = e * np.sqrt(rng.chisquare(nu + 1, count) / (nu - 2 + e**2)) if nu else e
        share = rho * np.sqrt(sigma2) / root[t, t]
        shocks[:, t] = share * z + np.sqrt(1 - share**2) * rng.standard_normal(count)
        h = h + shocks[:, : t + 1] @ root[t, : t + 1]
    return total


def _one(name, seed):
    d, sigma2, rho, nu = design = DESIGNS[name]
    y, volatility = draw(seed, 2000, *design)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        dist = "t" if nu else "normal"
        results = FISV(pd.Series(y), leverage=bool(rho), dist=dist).fit(method="mle")
        whittle = FISV(y, dist=dist).fit(method="whittle")
    row = {"RMSE": (results.params["d"] - d) ** 2, "Whittle's": (whittle.params[2] - d) ** 2}
    truth = {"const": 0.05, "d": d, "sigma2": sigma2, "rho": rho, "nu": nu}
    for parameter, (low, high) in results.conf_int().drop("scale").iterrows():
        row[parameter] = low < truth[parameter] < high
    for label, smoothed in (("band", False), ("smoothed band", True)):
        frame = results.volatility_frame(smoothed=smoothed)
        row[label] = np.mean((frame["lower"] < volatility) & (volatility < frame["upper"]))
    return row | {"converged": results.converged}


def study(name, samples=200, n_jobs=1):
    rows = Parallel(n_jobs)(delayed(_one)(name, seed) for seed in range(samples))
    table = pd.DataFrame(rows).astype(float).mean()
    table[["RMSE", "Whittle's"]] **= 0.5
    return table


if __name__ == "__main__":
    for name in DESIGNS:
        print(f"{name}:", study(name, n_jobs=-1).round(3).to_dict(), flush=True)
