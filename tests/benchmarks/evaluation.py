"""Backtests and parallel studies: python -m tests.benchmarks.evaluation [share of the full size].

The two-worker figure is wall time, so it needs two idle cores.
"""

import os

# Set before numpy loads, so that one worker means one core.
os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"

import sys
import time

import numpy as np
from arch import arch_model
from statsmodels.tsa.arima.model import ARIMA

from sm_longmemory import FIGARCH, SARFIMA, SARFIMAProcess
from sm_longmemory.evaluation import backtest, monte_carlo
from tests.benchmarks.harness import ratio, report, seconds
from tests.datasets import load, sp500_returns


def backtests(origins):
    # Without labels ARIMA forecasts straight from its fit, which is the quickest way for it.
    y = load("campito").to_numpy()
    ours, theirs = (
        seconds(lambda model=model: backtest({"model": model}, y, start=-origins), repeats=1)
        for model in (
            lambda y: SARFIMA(y).fit(method="mle", cov_type="none"),
            lambda y: ARIMA(y, order=(1, 0, 0)),
        )
    )
    report(
        f"Backtest of {origins} refits, Campito: SARFIMA(0,d,0) / ARIMA(1,0,0)",
        ours / theirs,
        at_most=0.25,
        detail=f"{ours:.1f} s and {theirs:.1f} s",
    )


def risk(origins, paths, method):
    y, first = sp500_returns(), -origins - 9
    ours = FIGARCH(y.iloc[:first], dist="t").fit(method=method)
    theirs = arch_model(y.iloc[:-10], vol="FIGARCH", dist="t").fit(
        last_obs=len(y) + first, disp="off"
    )
    options = {"horizons": [1, 10], "cumulative": True, "risk": [0.01, 0.025], "refit": None}
    options["forecast_options"] = {"m": {"repetitions": paths}}

    def simulated():
        forecast = theirs.forecast(
            horizon=10, start=len(y) + first - 1, method="simulation", simulations=paths
        )
        assert np.shape(forecast.simulations.values) == (origins, paths, 10)

    ratio(
        f"Risk at {origins:,} origins, {paths:,} paths, {ours.method}: FIGARCH / arch",
        lambda: backtest({"m": lambda y: ours}, y, start=first, **options).risk_table,
        simulated,
        repeats=1,
        at_most=2,
    )


def study(repetitions, n_jobs):
    process, start = SARFIMAProcess(0.3, [0.4]), time.perf_counter()
    results = monte_carlo(
        lambda rng: process.generate_sample(1000, rng=rng),
        {"mle": lambda x: SARFIMA(x, order=(1, 0, 0)).fit(method="mle")},
        true=0.3,
        repetitions=repetitions,
        rng=0,
        n_jobs=n_jobs,
    )
    return time.perf_counter() - start, results.estimates


def workers(duration):
    study(2, 1)
    repetitions = max(round(duration * 30 / study(30, 1)[0]), 2)
    # The time with two workers includes starting them.
    (one, serial), (two, parallel) = study(repetitions, 1), study(repetitions, 2)
    assert serial.equals(parallel)
    report(
        f"Study of {repetitions} repetitions: speed of two workers / one",
        one / two,
        at_least=1.6,
        detail=f"{one:.1f} s and {two:.1f} s",
    )


if __name__ == "__main__":
    share = float(sys.argv[1]) if len(sys.argv) > 1 else 1.0
    backtests(round(200 * share))
    risk(round(1000 * share), 1000, "auto")
    risk(round(100 * share), 20_000, "auto")
    risk(round(1000 * share), 1000, "bayes")
    risk(round(100 * share), 20_000, "bayes")
    workers(60 * share)
