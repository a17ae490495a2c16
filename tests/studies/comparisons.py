"""Sizes and power of the tests that compare forecasts: ``python -m tests.studies.comparisons``."""

import numpy as np
import pandas as pd
from scipy import linalg, signal

from sm_longmemory import SARFIMA, SARFIMAProcess
from sm_longmemory.evaluation import backtest
from sm_longmemory.evaluation._backtest.confidence_set import confidence_pvalues
from sm_longmemory.evaluation._backtest.scores import equal_accuracy


def _filtered(ma, ar):
    return lambda rng, n, k: signal.lfilter(ma, ar, rng.standard_normal((n + 100, k)), axis=0)[100:]


def _memory(d, noise=0):
    def draw(rng, n, k):
        memory = SARFIMAProcess(d).generate_sample(n, repetitions=k, rng=rng)
        return memory + noise * rng.standard_normal((n, k))

    return draw


def _one_with_memory(rng, n, k):
    losses = 3 * rng.standard_normal((n, k))
    losses[:, :1] += _memory(0.4)(rng, n, 1) * 2**0.5
    return losses


def _clustered(rng, n, k):
    return np.exp(0.3 * _filtered([1], [1, -0.95])(rng, n, 1)) * rng.chisquare(1, (n, k))


# The losses of equally good models, and the number of later forecasts that overlap each.
LOSSES = {
    "independent": (lambda rng, n, k: rng.chisquare(1, (n, k)), 0),
    "five steps": (lambda *size: _filtered(np.ones(5), [1])(*size) ** 2, 4),
    "AR 0.5": (_filtered([1], [1, -0.5]), 0),
    "AR 0.9": (_filtered([1], [1, -0.9]), 0),
    "d 0.2": (_memory(0.2), 0),
    "d 0.3": (_memory(0.3), 0),
    "d 0.4": (_memory(0.4), 0),
    "d 0.4 under noise": (_memory(0.4, 3), 0),
}
# Designs in which the models' losses are not independent copies of one process.
JOINT = {"a common variance": (_clustered, 0), "one with d 0.4 under noise": (_one_with_memory, 0)}


def differences(design, n, samples, rng, lead=0):
    """Return how often Diebold-Mariano rejects at 5%, at a mean of so many standard deviations."""
    draw, overlap = LOSSES[design]
    x = draw(rng, n, samples) - draw(rng, n, samples)
    return np.mean([equal_accuracy(own, overlap)[1] < 0.05 for own in x.T + lead * x.std()])


def exclusions(design, n, models, samples, rng):
    """Return how often the default 95% confidence set lacks one of so many equal models."""
    draw, overlap = (LOSSES | JOINT)[design]
    found = (
        confidence_pvalues(draw(rng, n, models), overlap, None, 1000, rng) for _ in range(samples)
    )
    return np.mean([pvalues.min() < 0.05 for pvalues in found])


def weaker(design, n, lead, samples, rng):
    """Return how often a set of three lacks one that trails by so many standard deviations."""
    draw, overlap = LOSSES[design]
    x = draw(rng, n, 3 * samples).reshape(n, samples, 3).swapaxes(0, 1)
    x[..., 0] += lead * np.std(x[..., 1] - x[..., 2])
    return np.mean([confidence_pvalues(own, overlap, None, 1000, rng)[0] < 0.05 for own in x])


def race(d, rng, n=250, first=250):
    """Backtest three models, each of which knows one of the three regressors of an ARFIMA.

    Return whether the set lacks one of them, and whether it lacks the true model once that joins.
    """
    x = pd.DataFrame(_filtered([1], [1, -0.5])(rng, first + n, 3), columns=list("abc"))
    y = x.sum(axis=1) / 2 + SARFIMAProcess(d).generate_sample(first + n, rng=rng)
    models = {own: lambda y, x, own=own: SARFIMA(y, x[list(own)]) for own in [*"abc", "abc"]}
    options = {name: {"method": "mle"} for name in models}
    test = backtest(models, y, exog=x, start=first, refit=None, fit_options=options)
    equal = confidence_pvalues(test.losses("squared").to_numpy()[:, :3], 0, None, 1000, rng)
    return equal.min() < 0.05, not test.model_confidence_set(alpha=0.05)["included"].iloc[3]


def most_power(n, lead, size, rng, samples=20_000):
    """Return Neyman and Pearson's bound on finding a lead in independent normal differences.

    It holds for any test with this size under d = 0.4 in noise, at the same sample variance.
    """
    null = linalg.toeplitz(SARFIMAProcess(0.4).acovf(n)) + 9 * np.eye(n)
    spread = np.sqrt((np.trace(null) - null.sum() / n) / (n - 1))
    z, root = rng.standard_normal((2, n, samples)), linalg.cholesky(null / spread**2, lower=True)
    ratios = [
        np.logaddexp(*(-np.sum((x - mean) ** 2, axis=0) / 2 for mean in (lead, -lead)))
        + np.sum(linalg.solve_triangular(root, x, lower=True) ** 2, axis=0) / 2
        for x in (root @ z[0], lead + z[1])
    ]
    return np.mean(ratios[1] > np.quantile(ratios[0], 1 - size))


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    for design in LOSSES:
        cases = [(100, 0), (500, 0), (2000, 0), (500, 0.15), (500, 1)]
        rates = {case: float(differences(design, case[0], 1000, rng, case[1])) for case in cases}
        print(f"{design}: Diebold-Mariano rejects, by origins and lead, {rates}", flush=True)
    for design in LOSSES:
        cases = [(250, 3), (1000, 3), (250, 6)]
        rates = {case: float(exclusions(design, *case, 1000, rng)) for case in cases}
        print(f"{design}: the set lacks an equal model, by origins and models, {rates}")
        rates = {lead: float(weaker(design, 500, lead, 1000, rng)) for lead in (0.15, 1)}
        print(f"{design}: it lacks the weaker model at 500 origins, by lead, {rates}", flush=True)
    for design in LOSSES | JOINT:
        cases = [(250, 2)] + [(250, 3), (1000, 3), (250, 6)] * (design in JOINT)
        rates = {case: float(exclusions(design, *case, 1000, rng)) for case in cases}
        print(f"{design}: the set lacks an equal model, by origins and models, {rates}", flush=True)
    print(f"No test of size 8% has more power than {most_power(250, 0.2, 0.08, rng):.2f}")
    rates = np.mean([race(0.4, rng) for _ in range(400)], axis=0)
    print(f"In whole backtests the set lacks an equal model, and the true one: {rates}")
