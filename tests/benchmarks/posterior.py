"""The posterior and the second opinion against the peers."""

import sys

from arch import arch_model
from statsmodels.datasets import macrodata
from statsmodels.tsa.arima.model import ARIMA

from sm_longmemory import CLMARFIMA, FIGARCH, SARFIMA, SARFIMAProcess
from tests.benchmarks.harness import peak_gib, ratio, report, seconds
from tests.datasets import load, sp500_returns

INFLATION = macrodata.load_pandas().data["infl"].to_numpy()[1:]


def simulated(n):
    return SARFIMAProcess(0.3, [0.5]).generate_sample(n, rng=0)


def arima(y, q=1, **options):
    return lambda: ARIMA(y, order=(1, 0, q), **options).fit().bse


def figarch(y):
    return lambda: arch_model(y, vol="FIGARCH").fit(disp="off").std_err


def cases():
    """Each: a model, and the peer's fit."""
    variances, returns = load("log_realized_variance").to_numpy()[-1500:], sp500_returns()
    volume, nile = (load("ibm_volume") / 1e6).round().to_numpy(), load("log_nile_monthly")
    seasonal = arima(nile.to_numpy(), seasonal_order=(1, 0, 1, 12))
    return {
        "(0,d,0), inflation": (SARFIMA(INFLATION), arima(INFLATION, 0)),
        "(1,d,1), inflation": (SARFIMA(INFLATION, order=(1, 0, 1)), arima(INFLATION)),
        "(1,d,0), 1,500 variances": (SARFIMA(variances, order=(1, 0, 0)), arima(variances)),
        "(1,d,0)x(0,D,0)12, Nile": (SARFIMA(nile, None, (1, 0, 0), (0, 0, 0, 12)), seasonal),
        "Poisson (1,d,0), IBM": (CLMARFIMA(volume, order=(1, 0)), arima(volume)),
        "FIGARCH, S&P 500": (FIGARCH(returns), figarch(returns)),
        "FIGARCH, its last 1,500": (FIGARCH(returns[-1500:]), figarch(returns[-1500:])),
    }


def summary_of(model):
    """Return a call that summarizes a fit afresh."""
    fits = []
    seconds(lambda: fits.append(model.fit()), 1)
    return lambda: model._wrap(fits[0]._estimate).summary()


def long_posterior(n):
    return SARFIMA(simulated(n), order=(1, 0, 0)).fit(method="bayes").summary()


def main():
    found, variances = cases(), load("log_realized_variance").to_numpy()[-1500:]
    opened = SARFIMA(variances, order=(1, None, 0)), arima(variances)
    for name, (model, peer), most in [
        ("(1,d,1), inflation", found["(1,d,1), inflation"], 20),
        ("(1,None,0), 1,500 variances", opened, 20),
        ("FIGARCH, S&P 500", found["FIGARCH, S&P 500"], 15),
    ]:
        ratio(
            f"Posterior / peer: {name}",
            lambda m=model: m.fit(method="bayes"),
            peer,
            at_most=most,
            aim=5,
        )
    for name, (model, peer) in found.items():
        ratio(f"summary / peer: {name}", summary_of(model), peer, at_most=2, aim=0.5)


def long():
    for n in (10**4, 10**5, 10**6):
        model, name = SARFIMA(y := simulated(n), order=(1, 0, 0)), f"(1,d,0), n = {n:,}"
        ratio(f"summary / peer: {name}", summary_of(model), arima(y, 0), 1, at_most=2, aim=0.5)
    report("Posterior and summary at n = 10^5: GiB", peak_gib(long_posterior, 10**5), at_most=1)


if __name__ == "__main__":
    long() if sys.argv[1:] == ["long"] else main()
