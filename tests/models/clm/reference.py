"""The model by direct loops and scipy.stats, sharing no code with the package."""

import warnings

import numpy as np
from scipy import stats
from statsmodels.tools.sm_exceptions import ModelWarning

from sm_longmemory import CLMARFIMA

# Each family's options, and a dispersion that suits a level near 10.
FAMILIES = {
    "poisson": ({"family": "poisson"}, None),
    "binomial": ({"family": "binomial", "trials": 40}, None),
    "gamma": ({"family": "gamma"}, 1.5),
    "gamma2": ({"family": "gamma", "variance": "quadratic"}, 0.15),
    "negbin": ({"family": "negativebinomial", "variance": "linear"}, 0.8),
    "negbin2": ({"family": "negativebinomial", "variance": "quadratic"}, 0.1),
}


def distribution(name, mean, dispersion=None):
    dispersion = FAMILIES[name][1] if dispersion is None else dispersion
    return {
        "poisson": lambda: stats.poisson(mean),
        "binomial": lambda: stats.binom(40, mean / 40),
        "gamma": lambda: stats.gamma(mean / dispersion, scale=dispersion),
        "gamma2": lambda: stats.gamma(1 / dispersion, scale=dispersion * mean),
        "negbin": lambda: stats.nbinom(mean / dispersion, 1 / (1 + dispersion)),
        "negbin2": lambda: stats.nbinom(1 / dispersion, 1 / (1 + dispersion * mean)),
    }[name]()


def log_density(name, y, mean):
    law = distribution(name, mean)
    return law.logpdf(y) if name.startswith("gamma") else law.logpmf(y)


def pi_weights(n, d, ar=(), ma=()):
    """Solve θ(L)π(L) = φ(L)(1-L)ᵈ term by term."""
    fractional, pi = [1.0], []
    for j in range(1, n):
        fractional.append(fractional[-1] * (j - 1 - d) / j)
    for j in range(n):
        value = fractional[j] - sum(a * fractional[j - k] for k, a in enumerate(ar[:j], 1))
        pi.append(value - sum(m * pi[j - k] for k, m in enumerate(ma[:j], 1)))
    return np.array(pi)


def next_mean(past, level, pi):
    t = len(past)
    return level[t] * (1 - pi[1 : t + 1] @ (np.asarray(past) / level[:t] - 1)[::-1])


def means(y, level, pi):
    return np.array([next_mean(y[:t], level, pi) for t in range(len(y))])


def with_dispersion(name, params):
    return [*params] + [FAMILIES[name][1]] * (FAMILIES[name][1] is not None)


def build(name, y, exog=None, order=(0, 0)):
    return CLMARFIMA(y, exog, order, **FAMILIES[name][0])


def draw(name, params, n, rng, exog=None, order=(0, 0), repetitions=None):
    """Simulate from an empty past through the public interface."""
    template = build(name, 1.0 + np.arange(n) % 2, exog, order)
    return template.simulate(with_dispersion(name, params), n, repetitions=repetitions, rng=rng)


def quietly(fit, *args, **options):
    """Fit, letting the package's own warnings pass and no others."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ModelWarning)
        return fit(*args, **options)
