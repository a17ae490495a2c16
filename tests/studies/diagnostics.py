"""The robust estimators, the tests and the warnings, where the truth is known. n = 2,000.

Run ``python -m tests.studies.diagnostics``.
"""

import warnings
from functools import partial

import numpy as np
from scipy import signal

from sm_longmemory import SARFIMAProcess
from sm_longmemory import diagnostics as dg

N = 2000


def memory(d, rng, n=N, ar=()):
    whole = int(d >= 0.5)
    x = SARFIMAProcess(d - whole if d != 0.5 else -0.499, ar).generate_sample(n, rng=rng)
    return x.cumsum() if whole else x


def shifts(rng, n=N):
    """Ten level shifts on average, of the innovations' size."""
    return np.cumsum((rng.random(n) < 10 / n) * rng.standard_normal(n))


def garch(rng):
    z, x, variance = rng.standard_normal(N + 200), np.zeros(N + 200), 1.0
    for t in range(len(z)):
        x[t] = np.sqrt(variance) * z[t]
        variance = 0.02 + 0.1 * x[t] ** 2 + 0.88 * variance
    return x[200:]


def noisy(rng):
    return memory(0.4, rng) + 1.5 * rng.standard_normal(N)


def trend(rng):
    return memory(0.3, rng) + np.linspace(0, 5, N)


robust, exact = dg.local_whittle, dg.exact_local_whittle
# Each: the true d, the series, and the estimator that matches it.
ESTIMATES = {
    "d 0.4 and noise": (0.4, noisy, partial(robust, noise=True)),
    "d 0 and shifts": (0, lambda rng: memory(0, rng) + shifts(rng), partial(robust, shifts=True)),
    "d 0.2 and shifts": (0.2, lambda r: memory(0.2, r) + shifts(r), partial(robust, shifts=True)),
    "d 0.4 and both": (
        0.4,
        lambda r: noisy(r) + shifts(r),
        partial(robust, noise=True, shifts=True),
    ),
    "d 0.2, φ 0.7": (0.2, partial(memory, 0.2, ar=[0.7]), partial(robust, degree=1)),
    "d 0.2, φ 0.9": (0.2, partial(memory, 0.2, ar=[0.9]), partial(robust, bandwidth=0.5, degree=1)),
    "d 0.3 and a trend": (0.3, trend, partial(exact, trend="ct")),
    **{f"DFA, d {d}": (d, partial(memory, d), dg.dfa) for d in (0, 0.4, 1)},
}
NULLS = {
    "LM, d 0": (partial(memory, 0), dg.lm_test),
    "LM, d 0, GARCH": (garch, dg.lm_test),
    "LM, d 0, φ 0.5": (partial(memory, 0, ar=[0.5]), dg.lm_test),
    "LM, d 0.3": (partial(memory, 0.3), partial(dg.lm_test, d=0.3)),
    "LM, d 1, GARCH": (lambda rng: garch(rng).cumsum(), partial(dg.lm_test, d=1)),
    "LM, d 0.3 and a trend": (trend, partial(dg.lm_test, d=0.3, trend="ct")),
    **{f"split, d {d}": (partial(memory, d), dg.split_test) for d in (0, 0.4)},
    "split, d 0.3, 4 blocks": (partial(memory, 0.3), partial(dg.split_test, blocks=4)),
}
NO_CYCLE = {
    **{f"d {d}": partial(memory, d) for d in (-0.3, 0, 0.3, 0.5, 0.8, 1)},
    **{f"d {d}, n 150": partial(memory, d, n=150) for d in (0, 0.4, 1)},
    "φ 0.9": partial(memory, 0, ar=[0.9]),
    "a broad peak": lambda rng: signal.lfilter([1], [1, -1.8, 0.88], rng.standard_normal(N)),
    "shifts": lambda rng: memory(0, rng) + shifts(rng),
    "GARCH": garch,
}


def repeat(function, name, samples):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        rngs = np.random.default_rng(sum(map(ord, name))).spawn(samples)
        return np.nanmean([function(rng) for rng in rngs], axis=0)


def estimate(name, samples=1000):
    """Return the bias and the coverage of the matching estimator, then of the default one."""
    d, draw, estimator = ESTIMATES[name]

    def one(rng):
        x = draw(rng)
        found = [(e.d - d, e.bse["d"]) for e in (estimator(x), dg.local_whittle(x))]
        return [value for miss, error in found for value in (miss, abs(miss) < 1.96 * error)]

    return repeat(one, name, samples)


def size(name, samples=1000):
    draw, test = NULLS[name]
    return repeat(lambda rng: test(draw(rng)).pvalue < 0.05, name, samples)


def mean_coverage(d, samples=1000):
    """Return the coverage where there is an interval, and the share of refusals."""

    def one(rng):
        try:
            interval = dg.mean_interval(memory(d, rng))
        except ValueError:
            return np.nan, 1
        return interval.lower < 0 < interval.upper, 0

    return repeat(one, f"mean {d}", samples)


def false_alarms(name, samples=500):
    def one(rng):
        x = NO_CYCLE[name](rng)
        return [bool(f(x).fourier) for f in (dg.local_whittle, dg.gph, dg.whittle, dg.dfa)]

    return repeat(one, name, samples)


if __name__ == "__main__":
    parts = [(estimate, ESTIMATES), (size, NULLS), (mean_coverage, (0, 0.1, 0.2, 0.3, 0.4))]
    for part, designs in [*parts, (false_alarms, NO_CYCLE)]:
        for design in designs:
            print(f"{part.__name__}, {design}:", np.round(part(design), 3), flush=True)
