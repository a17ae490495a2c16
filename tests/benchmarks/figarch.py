"""FIGARCH against arch, and its growth with the sample."""

import numpy as np
from arch import arch_model
from arch.data import nasdaq, sp500, wti

from sm_longmemory import FIGARCH
from tests.benchmarks.harness import peak_gib, report, seconds


def against_arch(name, prices):
    y = 100 * prices.dropna().pct_change().dropna()
    calls = [
        lambda: arch_model(y, vol="FIGARCH").fit(disp="off").std_err,
        lambda: FIGARCH(y, constraints="sufficient").fit(method="mle").bse,
        lambda: FIGARCH(y).fit(method="mle").bse,
    ]
    # In turns, so that a change in the load meets all three.
    theirs, narrow, wide = np.min([[seconds(c, 2) for c in calls] for _ in range(3)], axis=0)
    for label, ours, least, aim in (("sufficient", narrow, 6, 15), ("exact", wide, 2, 5)):
        detail = f"{1e3 * ours:.0f} ms against {1e3 * theirs:.0f} ms"
        title = f"{name}, n = {len(y):,}, {label}: times arch's speed"
        report(title, theirs / ours, at_least=least, aim=aim, detail=detail)


def series(nobs):
    blank = np.random.default_rng(0).standard_normal(30)
    return FIGARCH(blank, presample=1.0).simulate([0.05, 0.05, 0.2, 0.4, 0.5], nobs, rng=1)


def fit_untruncated(y):
    return FIGARCH(y, truncation=None).fit(method="mle").bse


def main():
    against_arch("S&P 500", sp500.load()["Adj Close"])
    against_arch("NASDAQ", nasdaq.load()["Adj Close"])
    against_arch("WTI", wti.load().iloc[:, 0])
    y = series(10**6)
    small = seconds(lambda: fit_untruncated(y[: 10**5]), 2)
    large = seconds(lambda: fit_untruncated(y), 1)
    detail = f"{large:.1f} s against {small:.2f} s"
    report("No truncation: time at 10^6 over 10^5", large / small, at_most=25, detail=detail)
    report("No truncation: peak GiB at 10^6", peak_gib(fit_untruncated, y), at_most=2)


if __name__ == "__main__":
    main()
