"""The default fit, its summary and twelve forecasts with intervals, against the peers.

Name parts to run only those: ``short``, ``gaps``, ``long``, ``refits``.
"""

import sys
from functools import cache

import numpy as np
from arch import arch_model
from statsmodels.datasets import macrodata
from statsmodels.tsa.arima.model import ARIMA

from sm_longmemory import FIGARCH, SARFIMA, SARFIMAProcess
from sm_longmemory.evaluation import backtest
from tests.benchmarks.harness import peak_gib, ratio, report
from tests.datasets import load, sp500_returns

INFLATION = macrodata.load_pandas().data["infl"].to_numpy()[1:]


def use(model, **options):
    results = model.fit(**options)
    return str(results.summary()), results.get_forecast(12).conf_int()


def against_arima(name, y, order, peer, repeats=5, **targets):
    calls = lambda: use(SARFIMA(y, order=order)), lambda: use(ARIMA(y, order=peer))
    ratio(f"({order[0]},d,{order[2]}), {name} / ARIMA", *calls, repeats, **targets)


def short():
    variances, rings = load("log_realized_variance").to_numpy(), load("campito").to_numpy()
    against_arima("inflation", INFLATION, (0, 0, 0), (1, 0, 0), at_most=2, aim=0.7)
    against_arima("inflation", INFLATION, (1, 0, 1), (1, 0, 1), at_most=6, aim=2)
    against_arima("log realized variance", variances, (1, 0, 0), (1, 0, 0), at_most=3, aim=1)
    against_arima("its last 1,500", variances[-1500:], (1, 0, 0), (1, 0, 0), at_most=3, aim=1)
    against_arima("Campito", rings, (0, 0, 0), (1, 0, 0), at_most=0.5, aim=0.15)
    returns = sp500_returns()
    ratio(
        "FIGARCH, S&P 500 / arch's fit and summary",
        lambda: use(FIGARCH(returns)),
        lambda: str(arch_model(returns, vol="FIGARCH").fit(disp="off").summary()),
        at_most=3,
        aim=1,
    )


def gaps():
    y = np.log1p(load("beijing_pm25").to_numpy())
    against_arima("Beijing with its gaps", y, (1, 0, 0), (1, 0, 0), 1, at_most=6, aim=2)


@cache
def long_series():
    return SARFIMAProcess(0.3, [0.5]).generate_sample(10**6, rng=0)


def million(**options):
    return use(SARFIMA(long_series(), order=(1, 0, 0)), **options)


def long():
    name, _ = "(1,d,0), n = 1,000,000", long_series()
    ratio(f"{name} / by 'mle'", million, lambda: million(method="mle"), 2, at_most=1.5, aim=1.1)
    report(f"{name}: GiB", peak_gib(million), at_most=1)


def refits():
    # Inflation has 202 values, so the origins are those of the monthly core rate.
    from arch.data import core_cpi

    y = 1200 * np.log(core_cpi.load().iloc[-401:, 0]).diff().dropna()
    models = lambda y: SARFIMA(y), lambda y: ARIMA(y, order=(1, 0, 0))
    calls = (lambda model=model: backtest({"model": model}, y, start=200) for model in models)
    ratio("A backtest of inflation with 200 refits / ARIMA's", *calls, 1, at_most=5)


if __name__ == "__main__":
    for part in (short, gaps, long, refits):
        if not sys.argv[1:] or part.__name__ in sys.argv[1:]:
            part()
