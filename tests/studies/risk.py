"""Sizes of the tests of a backtest, and their power: ``python -m tests.studies.risk``."""

import numpy as np
from scipy import signal, stats

from sm_longmemory import SARFIMAProcess
from sm_longmemory.evaluation._backtest.confidence_set import confidence_pvalues
from sm_longmemory.evaluation._backtest.risk import christoffersen, du_escanciano, kupiec
from sm_longmemory.evaluation._backtest.scores import equal_accuracy


def _filtered(ma, ar):
    return lambda rng, n, k: signal.lfilter(ma, ar, rng.standard_normal((n + 100, k)), axis=0)[100:]


def _memory(d, noise=0):
    def draw(rng, n, k):
        memory = SARFIMAProcess(d).generate_sample(n, repetitions=k, rng=rng)
        return memory + noise * rng.standard_normal((n, k))

    return draw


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


def differences(design, n, samples, rng, lead=0):
    """Return how often Diebold-Mariano rejects at 5%, at a mean of so many standard deviations."""
    draw, overlap = LOSSES[design]
    x = draw(rng, n, samples) - draw(rng, n, samples)
    return np.mean([equal_accuracy(own, overlap)[1] < 0.05 for own in x.T + lead * x.std()])


def exclusions(design, n, models, samples, rng):
    """Return how often the default 95% confidence set lacks one of so many equal models."""
    draw, overlap = LOSSES[design]
    found = (
        confidence_pvalues(draw(rng, n, models), overlap, None, 1000, rng) for _ in range(samples)
    )
    return np.mean([pvalues.min() < 0.05 for pvalues in found])


def rejections(shares, p):
    """Return the three tests' rates, given each return's probability under its forecast."""
    pvalues = [
        [
            kupiec(np.sum(u < p), len(u), p),
            christoffersen(u < p, p)[1],
            du_escanciano(np.maximum(1 - u / p, 0), p)[1],
        ]
        for u in shares
    ]
    return np.mean(np.less(pvalues, 0.05), axis=0).round(3)


if __name__ == "__main__":
    rng = np.random.default_rng(0)
    for n, p in [(250, 0.01), (250, 0.025), (1000, 0.01), (1000, 0.025)]:
        # Under any true model the probabilities are independent and uniform.
        size = rejections(rng.random((4000, n)), p)
        fat = stats.norm.cdf(rng.standard_t(4, (1000, n)) / np.sqrt(2))
        print(f"n = {n}, level {p}: size {size}, normal for t(4) {rejections(fat, p)}", flush=True)
    for design in LOSSES:
        cases = [(100, 0), (500, 0), (2000, 0), (500, 0.15), (500, 1)]
        rates = {case: float(differences(design, case[0], 1000, rng, case[1])) for case in cases}
        print(f"{design}: Diebold-Mariano rejects, by origins and lead, {rates}", flush=True)
    for n, models in [(250, 3), (1000, 3), (250, 6)]:
        rates = {design: float(exclusions(design, n, models, 1000, rng)) for design in LOSSES}
        print(f"n = {n}: the set lacks one of {models} equal models in {rates}", flush=True)
