"""The size of the tests for breaks, with 39 draws, and their power, with 199.

Run ``python -m tests.studies.breaks [samples]``.
"""

import sys
from functools import partial

import numpy as np
from scipy import signal

from sm_longmemory import diagnostics as dg
from sm_longmemory._numerics.filters import frac_filter
from tests.studies.diagnostics import garch, repeat

MEMORIES = (0, 0.2, 0.4)
NULLS = {"plain": {}, "AR 0.4": {"ar": 0.4}, "variance": {"late": 3}, "GARCH": {"clustered": True}}
POWERS = [
    (dg.mean_break_test, 0, {"shift": 1}),
    (dg.mean_break_test, 0.2, {"shift": 1}),
    (dg.mean_break_test, 0.4, {"shift": 1}),
    (dg.memory_break_test, 0, {"after": 0.4}),
    (dg.memory_break_test, 0.2, {"after": 0.4}),
]


def series(rng, n, d, ar=0, late=1, clustered=False, shift=0, after=None):
    """The last quarter's shocks are ``late`` times as large. Any break is at mid-sample."""
    shocks = garch(rng)[: 2 * n] if clustered else rng.standard_normal(2 * n)
    shocks[-n // 4 :] *= late
    shocks = signal.lfilter([1], [1, -ar], shocks)
    x = frac_filter(shocks, -d)[n:]
    x[n // 2 :] = x[n // 2 :] + shift if after is None else frac_filter(shocks, -after)[-n // 2 :]
    return x


def rejections(test, samples, n, d, draws=39, **design):
    def one(rng):
        return test(series(rng, n, d, **design), draws=draws, rng=rng).pvalue <= 0.05

    return repeat(one, f"{n} {d} {design}", samples)


if __name__ == "__main__":
    samples = int(sys.argv[1]) if len(sys.argv) > 1 else 500
    for n in (200, 1000):
        for test in (dg.mean_break_test, dg.memory_break_test):
            for name, design in NULLS.items():
                rates = [rejections(test, samples, n, d, **design) for d in MEMORIES]
                print(test.__name__, n, name, np.round(rates, 3), flush=True)
        for test, d, design in POWERS:
            print(test.__name__, n, d, design, rejections(test, samples, n, d, 199, **design))
    rolling = partial(dg.rolling_memory, window=200)
    print("rolling_memory", [rejections(rolling, samples, 1000, d) for d in MEMORIES])
