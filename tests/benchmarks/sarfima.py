"""SARFIMA against statsmodels' ARIMA on long series, and its growth with the sample."""

from scipy import fft
from statsmodels.tsa.arima.model import ARIMA

from sm_longmemory import SARFIMA, SARFIMAProcess
from tests.benchmarks.harness import peak_gib, report, seconds
from tests.datasets import load


def compare(name, y, ours, theirs, at_most, aim):
    mine = seconds(lambda: SARFIMA(y, **ours).fit(method="mle").bse, 7)
    other = seconds(lambda: ARIMA(y, **theirs).fit().bse, 3)
    detail = f"{1e3 * mine:.0f} ms, ARIMA {1e3 * other:.0f} ms"
    report(f"{name} / ARIMA", mine / other, at_most=at_most, aim=aim, detail=detail)


def likelihood_cost(name, params, **options):
    for n in (10**4, 10**5):
        y = SARFIMAProcess(0.3).generate_sample(n, rng=0)
        model = SARFIMA(y, trend="n", **options)
        unit = seconds(lambda y=y, n=n: [fft.rfft(y, 2 * n) for _ in range(10)]) / 10
        value, both = (seconds(lambda f=f: f(params)) for f in (model.loglike, model.score))
        detail = f"{1e3 * value:.1f} ms; with the score {both / unit:.0f}"
        report(f"{name} likelihood in FFTs of 2n, n = {n:,}", value / unit, detail=detail)


def whole_job(n):
    results = SARFIMA(SARFIMAProcess(0.3).generate_sample(n, rng=0)).fit(method="mle")
    return results.summary(), results.get_forecast(24).summary_frame()


def main():
    campito, nile = load("campito"), load("log_nile_monthly")
    nile = nile - nile.groupby(nile.index.month).transform("mean")
    simulated = SARFIMAProcess(0.3, [0.5], [0.3]).generate_sample(30_000, rng=0)
    arma = {"order": (1, 0, 1)}
    compare("(0,d,0), Campito", campito, {"order": (0, 0, 0)}, {"order": (1, 0, 0)}, 0.25, 0.1)
    compare("(1,d,1), Campito", campito, arma, arma, 1, 0.3)
    compare("(1,d,1), n = 30,000", simulated, arma, arma, 0.5, 0.25)
    seasonal = {"order": (1, 0, 0), "seasonal_order": (0, 0, 0, 12)}
    rival = {**arma, "seasonal_order": (1, 0, 1, 12)}
    compare("(1,d,0)x(0,D,0)12, Nile", nile, seasonal, rival, 1, 0.3)

    likelihood_cost("(0,d,0)", [0.3, 1])
    likelihood_cost("(1,d,1)", [0.3, 0.5, 0.3, 1], **arma)
    likelihood_cost("(0,d,0)x(0,D,0)12", [0.2, 0.2, 1], seasonal_order=(0, 0, 0, 12))

    small, large = (seconds(lambda n=n: whole_job(n), 3) for n in (10**5, 10**6))
    name = "Simulate, fit, summary, forecast"
    report(f"{name}: time at 10^6 / 10^5", large / small, at_most=25, detail=f"{large:.1f} s")
    report(f"{name}: GiB at 10^6", peak_gib(whole_job, 10**6), at_most=2)


if __name__ == "__main__":
    main()
