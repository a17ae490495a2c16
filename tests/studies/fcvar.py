"""FCVAR's defaults on simulated data: ``python -m tests.studies.fcvar <study>``.

The studies are ``coverage``, ``size``, ``restrictions`` and ``tests``.
"""

import sys
import warnings
from itertools import product

import numpy as np

from sm_longmemory import FCVAR
from sm_longmemory._numerics.filters import frac_filter
from sm_longmemory.diagnostics import equal_memory_test, fractional_coint, multivariate_whittle
from sm_longmemory.evaluation._selection.rank import _BEYOND_DOUBT
from sm_longmemory.evaluation._selection.rank_limit import limit_pvalue
from sm_longmemory.models.fcvar.bootstrap import RankBootstrap, rank_statistics
from sm_longmemory.models.fcvar.dynamics import paths, responses
from tests.models.fcvar.direct import errors, truth

ORDERS, LENGTHS, STEPS = (0.3, 0.6, 1.0), (300, 1000), 12


def samples(model, n, count, seed, turbulence=1):
    """The errors of the fourth tenth of the sample are ``turbulence`` times as large."""
    shocks = errors(n, p := len(model.mu), count, seed)
    shocks[3 * n // 10 : 4 * n // 10] *= turbulence
    return paths(model, np.zeros((0, p)), shocks).transpose(2, 0, 1)


def coverage(b, n, lags, fitted, count=200, seed=11, turbulence=1, **options):
    """How often 95% intervals hold d, each α, β, and the values 1 and 12 steps ahead.

    Last come the impulse responses after 4 steps, of every fifth sample.
    """
    model, hits, answers = truth(b, lags), [], []
    true = np.r_[b, model.alpha[:, 0], -1]
    for x in samples(model, n + STEPS, count, seed, turbulence):
        fit = FCVAR(x[:n], fitted).fit(**options)
        (low, high), ahead = fit.conf_int()[[0, 3, 4, 5]].T, fit.get_forecast(STEPS)
        inside = np.abs(x[n:] - ahead.predicted_mean) < 1.96 * ahead.se_mean
        hits.append([*((low < true) & (true < high)), *inside[[0, -1]].mean(axis=1)])
        if len(hits) % 5 == 0:
            irf = fit.irf(4)
            answers.append(np.abs(irf.irfs - responses(model, 5))[4] < 1.96 * irf.stderr()[4])
    return np.r_[np.mean(hits, axis=0), np.mean(answers)]


def size(b, n, lags, rank, series, deterministic="level", surplus=0, count=400, seed=12):
    """How often the true rank is rejected at 5%: by the limit, and by the default.

    Each sample gets two bootstrap draws. Its critical value comes from the draws of the 100
    samples whose b is nearest to its own (after Giacomini, Politis and White 2013).
    """
    rows = []
    model = truth(b, lags, rank, series, deterministic == "level")
    for i, x in enumerate(samples(model, n, count, seed)):
        fit = FCVAR(x, lags + surplus, rank, deterministic=deterministic).fit(cov_type="none")
        drawn = RankBootstrap(fit).samples(2, np.random.default_rng([seed, i]))
        rows.append([fit.b, *rank_statistics(fit._spec, np.concatenate([x.T[None], drawn]))])
    rows = np.array([row for row in rows if len(row) == 4])
    limit = np.array([limit_pvalue(row[1], series - rank, row[0], True) for row in rows])
    near = np.abs(rows[:, :1] - rows[:, 0]).argsort(axis=1)[:, :100]
    drawn = rows[:, 1] > np.quantile(rows[near, 2:], 0.95, axis=(1, 2))
    return np.mean(limit <= 0.05), np.mean(drawn | (limit < _BEYOND_DOUBT))


def restrictions(b, n, lags, turbulence=1, count=200, seed=17):
    """How often true values of β, α and d are rejected at 5%: by the default, and by χ² alone."""
    model, tests = truth(b, lags), []
    for x in samples(model, n, count, seed, turbulence):
        fit = FCVAR(x, lags).fit()
        held = fit.model.fit_constrained({"d": b}, cov_type="none")
        # A true d that lies higher than the chosen maximum is refused, and so not rejected.
        of_d = fit.compare_lr_test(held) if held.llf < fit.llf else (0, 1, 1)
        tests.append([fit.test_beta([1, -1]), fit.test_alpha(model.alpha), of_d])
    statistics, pvalues, _ = np.transpose(tests, (2, 0, 1))
    return np.mean([pvalues < 0.05, statistics > 3.8415], axis=1)


def pairs(d_y, d_x, correlation, count, seed, n=500, related=False):
    """Two series with correlated errors. If ``related``, x is added to y."""
    first, second = np.random.default_rng(seed).normal(size=(2, count, n))
    x = frac_filter(first, -d_x)
    y = frac_filter(correlation * first + np.sqrt(1 - correlation**2) * second, -d_y)
    return zip(y + related * x, x, strict=True)


def rejections(*design, **options):
    tests = (
        fractional_coint(y, x, draws=19, rng=i)
        for i, (y, x) in enumerate(pairs(*design, **options))
    )
    return np.mean([test.pvalue <= 0.05 for test in tests])


def joint(d, correlation, count, seed):
    """The coverage of the joint estimate, and how often equal memory is rejected."""
    frames = [np.column_stack(pair) for pair in pairs(d, d, correlation, count, seed)]
    covered = [abs(fit.d - d) < 1.96 * fit.bse for fit in map(multivariate_whittle, frames)]
    return np.mean(covered), np.mean([equal_memory_test(f).pvalue < 0.05 for f in frames])


def main(study):
    warnings.simplefilter("ignore")
    if study == "coverage":
        for (lags, fitted), b, n in product([(0, 0), (0, 1), (1, 1), (1, 2)], ORDERS, LENGTHS):
            print(lags, fitted, b, n, coverage(b, n, lags, fitted).round(3), flush=True)
        for cov_type in (None, "oim"):
            print(cov_type, coverage(0.6, 300, 1, 1, turbulence=4, cov_type=cov_type).round(3))
    elif study == "size":
        designs = [(0, 0, 2), (1, 1, 2), (1, 1, 3)]
        cases = [(b, n, *design) for design, b, n in product(designs, ORDERS, LENGTHS)]
        for case in [*cases, (0.3, 300, 1, 1, 3, "ci"), (0.3, 300, 0, 1, 3, "level", 1)]:
            print(*case, np.round(size(*case), 3), flush=True)
    elif study == "restrictions":
        cases = [(b, n, 1, 1) for b, n in product(ORDERS, LENGTHS)]
        for case in [*cases, (0.6, 300, 1, 4), (0.6, 1000, 1, 4)]:
            print(*case, restrictions(*case).round(3).tolist(), flush=True)
    else:
        for d, correlation in product([0.4, 0.7, 1.0], [0, 0.7, 0.95]):
            null = rejections(d, d, correlation, 400, 13)
            power = rejections(d - 0.5, d, correlation, 200, 14, related=True)
            print(
                d, correlation, null, power, np.round(joint(d, correlation, 200, 15), 3), flush=True
            )
        print("unequal memory", rejections(0.4, 1, 0.7, 400, 16), rejections(1, 0.4, 0.7, 400, 16))


if __name__ == "__main__":
    main(sys.argv[1])
