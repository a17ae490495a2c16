"""SARFIMA against statsmodels' ARIMA and R's fracdiff, and its growth with the sample."""

import shutil
import subprocess
import sys
import tempfile

import numpy as np
from scipy import fft
from statsmodels.tsa.arima.model import ARIMA

from sm_longmemory import SARFIMA, SARFIMAProcess
from tests.benchmarks.harness import peak_gib, report, seconds
from tests.datasets import load

R_TIMING = """
x <- scan("{path}", quiet = TRUE)
once <- function() system.time(for (i in 1:5) fracdiff::fracdiff(x, nar = {p}, nma = {q}))[[1]] / 5
cat(min(suppressWarnings(replicate(3, once()))))
"""


def fracdiff_seconds(y, p, q):
    """Processor time of R's approximate fracdiff, or None where it is not installed."""
    if shutil.which("Rscript") is None:
        return None
    with tempfile.NamedTemporaryFile("w") as file:
        np.savetxt(file.name, y)
        script = R_TIMING.format(path=file.name, p=p, q=q)
        run = subprocess.run(["Rscript", "-e", script], capture_output=True, text=True)
    return None if run.returncode else float(run.stdout)


def compare(name, y, ours, theirs, at_most, aim):
    mine = seconds(lambda: SARFIMA(y, **ours).fit().bse, 7)
    other = seconds(lambda: ARIMA(y, **theirs).fit().bse, 3)
    detail = f"{1e3 * mine:.0f} ms, ARIMA {1e3 * other:.0f} ms"
    report(f"{name} / ARIMA", mine / other, at_most=at_most, aim=aim, detail=detail)
    if "seasonal_order" not in ours:
        p, _, q = ours["order"]
        if rival := fracdiff_seconds(y, p, q):
            report(f"{name} / R fracdiff", mine / rival, detail=f"fracdiff {1e3 * rival:.0f} ms")


def likelihood_cost(name, params, **options):
    for n in (10**4, 10**5):
        y = SARFIMAProcess(0.3).generate_sample(n, rng=0)
        model = SARFIMA(y, trend="n", **options)
        unit = seconds(lambda y=y, n=n: [fft.rfft(y, 2 * n) for _ in range(10)]) / 10
        value, both = (seconds(lambda f=f: f(params)) for f in (model.loglike, model.score))
        detail = f"{1e3 * value:.1f} ms; with the score {both / unit:.0f}"
        report(f"{name} likelihood in FFTs of 2n, n = {n:,}", value / unit, detail=detail)


def whole_job(n):
    results = SARFIMA(SARFIMAProcess(0.3).generate_sample(n, rng=0)).fit()
    return results.summary(), results.get_forecast(24).summary_frame()


def extremes():
    """The slow corners: thousands of gaps, and a search over many ARMA terms in a short series."""
    y = SARFIMAProcess(0.3).generate_sample(10_000, rng=0)
    short = y[:300].copy()
    for order in [(1, 0, 1), (2, 0, 2)]:
        ours, theirs = (
            seconds(lambda m=m, o=order: m(short, order=o).fit(), 3) for m in (SARFIMA, ARIMA)
        )
        report(f"{order}, n = 300 / ARIMA", ours / theirs, detail=f"{ours:.2f} s")
    for gaps in (300, 3000):
        holed = y.copy()
        holed[np.random.default_rng(0).choice(np.arange(1, 9999), gaps, replace=False)] = np.nan
        time = seconds(lambda holed=holed: SARFIMA(holed).fit().summary(), 1)
        report(f"Fit and summary, {gaps:,} gaps in 10,000 rows: seconds", time)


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
    extremes() if sys.argv[1:] == ["extremes"] else main()
