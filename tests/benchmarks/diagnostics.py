"""Speed and memory of the diagnostics. Run: python -m tests.benchmarks.diagnostics"""

from functools import partial
from unittest import mock

import numpy as np
import pandas as pd
from statsmodels.tsa.arima.model import ARIMA

from sm_longmemory import diagnostics as dg
from sm_longmemory._numerics.filters import frac_filter
from tests.benchmarks.harness import peak_gib, ratio, report, seconds


def series(n):
    return frac_filter(np.random.default_rng(0).standard_normal(n), -0.3)


def table(n):
    dg.memory_table(series(n))


NEW = {
    "estimate_memory": dg.estimate_memory,
    "local_whittle, noise": partial(dg.local_whittle, noise=True),
    "local_whittle, shifts": partial(dg.local_whittle, shifts=True),
    "local_whittle, both": partial(dg.local_whittle, noise=True, shifts=True),
    "local_whittle, polynomial": partial(dg.local_whittle, degree=1),
    "exact_local_whittle, detrended": partial(dg.exact_local_whittle, trend="ct"),
    **{f.__name__: f for f in (dg.dfa, dg.lm_test, dg.split_test, dg.mean_interval)},
}


def all_new(n):
    for function in NEW.values():
        function(series(n))


def robust(pyelw):
    for n in (10**3, 10**4, 10**5):
        x, m = series(n) + np.repeat([0, 1, -0.5, 1], n // 4), int(n**0.8)
        peer = partial(pyelw.LWLFC(bounds=(-0.49, 0.99)).fit, x, m)
        ours, theirs = seconds(partial(dg.local_whittle, x, shifts=True), 30), seconds(peer, 10)
        detail = f"{1e3 * ours:.3g} ms against {1e3 * theirs:.3g} ms"
        report(
            f"level shifts, n = {n:,}: speed over pyelw", theirs / ours, at_least=3, detail=detail
        )
    data = [series(10**k) for k in (4, 5, 6)]
    for name, function in NEW.items():
        times = np.array([seconds(partial(function, x), 3) for x in data])
        detail = f"{times[-1]:.2f} s at 10⁶"
        report(
            f"{name}: growth for 10 times n", max(times[1:] / times[:-1]), at_most=15, detail=detail
        )
    report("All of those at n = 1,000,000: peak GiB", peak_gib(all_new, 10**6), at_most=1)


def cycle_check():
    """The worst cost over sizes, for series that are stationary or not."""
    for function in (dg.local_whittle, dg.exact_local_whittle, dg.gph, dg.whittle, dg.dfa):
        shares = []
        for x in (y for n in (10**3, 10**4, 10**5) for y in (series(n), series(n).cumsum())):
            call, repeats = partial(function, x), 3 * 10**5 // len(x)
            with mock.patch("sm_longmemory.diagnostics._cycles._cycles", lambda *_: {}):
                without = seconds(call, repeats)
            shares.append(seconds(call, repeats) / without - 1)
        report(f"{function.__name__}: share added by the cycle check", max(shares), at_most=0.333)


def arima(x):
    return ARIMA(x, order=(1, 0, 1)).fit()


def one(name, n):
    getattr(dg, name)(series(n))


def against_arima():
    x = series(2000)
    ours, theirs = partial(dg.estimate_memory, x), partial(arima, x)
    ratio("estimate_memory over ARIMA(1,0,1), n = 2,000", ours, theirs, at_most=1, aim=0.2)
    x = series(1000)
    for name in ("mean_break_test", "memory_break_test"):
        ours, theirs = partial(getattr(dg, name), x), partial(arima, x)
        ratio(f"{name} over ARIMA(1,0,1), n = 1,000", ours, theirs, at_most=10)
        report(f"{name}, n = 100,000: peak GiB", peak_gib(one, name, 10**5), at_most=1)
    frame = pd.DataFrame(np.random.default_rng(0).standard_normal((500, 1000)))
    ratio(
        "memory_panel over a loop, 1,000 columns",
        partial(dg.memory_panel, frame),
        lambda: [dg.estimate_memory(frame[name]) for name in frame],
        at_most=1.2,
    )
    peak = peak_gib(one, "estimate_memory", 10**6)
    report("estimate_memory, n = 1,000,000: peak GiB", peak, at_most=1)


def main():
    import pyelw

    against_arima()
    robust(pyelw)
    cycle_check()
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
