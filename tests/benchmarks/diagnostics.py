"""Speed and memory of the diagnostics. Run: python -m tests.benchmarks.diagnostics"""

from functools import partial

import numpy as np

from sm_longmemory import diagnostics as dg
from sm_longmemory._numerics.filters import frac_filter
from tests.benchmarks.harness import peak_gib, report, seconds


def series(n):
    return frac_filter(np.random.default_rng(0).standard_normal(n), -0.3)


def table(n):
    dg.memory_table(series(n))


def main():
    import pyelw

    pairs = {
        "local Whittle": (dg.local_whittle, pyelw.LW()),
        "exact local Whittle, two-step": (dg.exact_local_whittle, pyelw.TwoStepELW()),
        "exact local Whittle, demeaned": (
            partial(dg.exact_local_whittle, method="demean"),
            pyelw.ELW(mean_est="mean"),
        ),
    }
    for n in (10**4, 10**5):
        x = series(n)
        for name, (estimator, peer) in pairs.items():
            repeats = 100 if name == "local Whittle" else 3
            ours, theirs = (seconds(partial(call, x), repeats) for call in (estimator, peer.fit))
            detail = f"{1e3 * ours:.3g} ms against {1e3 * theirs:.3g} ms"
            report(f"{name}, n = {n:,}: speed over pyelw", theirs / ours, at_least=2, detail=detail)

    times = {n: seconds(partial(dg.memory_table, series(n)), 2) for n in (10**3, 10**5, 10**6)}
    for n, time in times.items():
        report(f"memory_table, n = {n:,}: seconds", time)
    report("memory_table: time at 10⁶ over time at 10⁵", times[10**6] / times[10**5], at_most=25)
    report("memory_table, n = 1,000,000: peak GiB", peak_gib(table, 10**6), at_most=1)


if __name__ == "__main__":
    main()
