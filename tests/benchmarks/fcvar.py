"""FCVAR against statsmodels' ARIMA, its rank table, and its growth with the sample."""

import tempfile
from pathlib import Path

import numpy as np
from statsmodels.tsa.arima.model import ARIMA

from sm_longmemory import FCVAR, fracdiff
from sm_longmemory.evaluation import select_coint_rank
from tests.benchmarks.harness import peak_gib, ratio, report, seconds
from tests.models.fcvar.direct import frame, ranges, voting


def fit(x, lags=1):
    return FCVAR(x, lags).fit().bse


def fit_file(path):
    return fit(np.load(path))


def main():
    for name, x, lags in (("Voting", voting().to_numpy(), 2), ("Ranges", ranges().to_numpy(), 1)):
        ratio(
            f"{name}, {len(x):,} x {x.shape[1]} / ARIMA(1,0,1) of one column",
            lambda x=x, lags=lags: fit(x, lags),
            lambda x=x: ARIMA(x[:, 0], order=(1, 0, 1)).fit().bse,
            at_most=4,
            aim=1,
        )
    for x in (frame(300, 0.3), ranges()):
        table, one = seconds(lambda x=x: select_coint_rank(x), 1), seconds(lambda x=x: fit(x), 3)
        name = f"Bootstrapped rank table / one fit, {len(x):,} x {x.shape[1]}"
        report(name, table / one, at_most=300, detail=f"{table:.1f} s")

    noise = np.random.default_rng(0).normal(size=(5, 10**5))
    x = np.column_stack([fracdiff(row, -0.7) for row in noise])
    x[:, 0] = x[:, 1] + noise[0]
    times = [seconds(lambda n=n: fit(x[: 10**n]), 6 - n) for n in (3, 4, 5)]
    for n, small, large in zip((3, 4), times, times[1:], strict=False):
        detail = f"{small:.2f} s, {large:.1f} s"
        report(
            f"Five series, n = 10^{n + 1} / n = 10^{n}", large / small, at_most=15, detail=detail
        )
    with tempfile.TemporaryDirectory() as folder:
        np.save(path := Path(folder) / "series.npy", x)
        report("Five series, n = 10^5, peak GiB", peak_gib(fit_file, path), at_most=1)


if __name__ == "__main__":
    main()
