"""FCVAR by direct sums, as its equation is written, and the data of its tests."""

import numpy as np
import pandas as pd
from scipy import linalg, special

from sm_longmemory.models.fcvar.specification import Coefficients
from tests.datasets import FOLDER


def difference(d, n):
    """The matrix of (1 - L)^d."""
    j = np.arange(n)
    weights = special.binom(d, j) * (-1.0) ** j if d > -1 or d % 1 else special.binom(j - d - 1, j)
    return linalg.toeplitz(weights, np.zeros(n))


def operators(c, n):
    """The filters of the left side, of the relations and of each lag."""
    whole, lag = difference(c.d, n), np.eye(n) - difference(c.b, n)
    lags = range(1, c.gamma.shape[1] // len(c.mu) + 1)
    powers = [whole @ np.linalg.matrix_power(lag, i) for i in lags]
    return whole, difference(c.d - c.b, n) @ lag, powers


def _right_side(c, y, long, lags, rows):
    p = len(c.mu)
    out = long[rows] @ np.c_[y, np.ones(len(y))] @ c.beta @ c.alpha.T + c.const
    return out + sum(m[rows] @ y @ c.gamma[:, i * p : (i + 1) * p].T for i, m in enumerate(lags))


def residuals(c, x):
    y = np.asarray(x) - c.mu
    whole, long, lags = operators(c, len(y))
    return whole @ y - _right_side(c, y, long, lags, slice(None))


def loglike(c, x, initial=0):
    errors = residuals(c, x)[initial:]
    n, p = errors.shape
    return -n / 2 * (p * np.log(2 * np.pi) + p + np.linalg.slogdet(errors.T @ errors / n)[1])


def continued(c, past, shocks):
    """The rows after ``past``, one at a time."""
    y = np.vstack([np.asarray(past).reshape(-1, len(c.mu)) - c.mu, np.zeros(shocks.shape)])
    whole, long, lags = operators(c, len(y))
    for t, shock in enumerate(shocks, len(y) - len(shocks)):
        y[t] = _right_side(c, y, long, lags, t) - whole[t] @ y + shock
    return y[-len(shocks) :] + c.mu


def matrices(results):
    """A fit's parameters, from its public attributes."""
    mu, const, alpha, gamma = (
        np.asarray(getattr(results, name)) for name in ("mu", "const", "alpha", "gamma")
    )
    beta = np.vstack([results.beta, np.asarray(results.rho)[None]])
    return Coefficients(results.d, results.b, mu, const, alpha, beta, gamma)


def truth(b, lags=0, rank=1, series=2, level=True):
    """A model with d = b, whose relation is the spread of the first two series."""
    alpha = np.array([[-0.4], [0.2], [0.1]])[:series, :rank]
    beta = np.array([[1.0], [-1], [0], [0]])[: series + 1, :rank]
    gamma = np.array([[0.3, 0.1, 0], [-0.1, 0.3, 0], [0, 0.1, 0.2]])[:series, : series * lags]
    mu = np.array([5.0, 2, -1])[:series] * level
    return Coefficients(b, b, mu, np.zeros(series), alpha, beta, gamma)


def errors(n, series, count, seed):
    """Normal errors that correlate by 0.3, by time, series and sample."""
    factor = np.linalg.cholesky(0.7 * np.eye(series) + 0.3)
    return factor @ np.random.default_rng(seed).normal(size=(n, series, count))


def frame(n=200, b=0.8, lags=1, series=3, seed=0):
    values = continued(truth(b, lags, 1, series), [], errors(n, series, 1, seed)[..., 0])
    return pd.DataFrame(values, pd.period_range("2000", periods=n, freq="M"), list("abc"[:series]))


def voting():
    return pd.read_csv(FOLDER / "voting_jnp2014.csv")[["lib", "ir_can", "un_can"]]


def ranges():
    """The logarithms of the daily ranges of two stock indices."""
    from arch.data import nasdaq, sp500

    prices = {"sp500": sp500.load(), "nasdaq": nasdaq.load()}
    return pd.DataFrame({k: np.log(np.log(v["High"] / v["Low"])) for k, v in prices.items()})
