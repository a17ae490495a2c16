"""CLMARFIMA against statsmodels' ARIMA, and its growth with the sample."""

import tempfile
from pathlib import Path

import numpy as np
from statsmodels.tsa.arima.model import ARIMA

from sm_longmemory import CLMARFIMA
from tests.benchmarks.harness import peak_gib, report, seconds
from tests.datasets import load


def fit(y):
    return CLMARFIMA(y, order=(1, 0), family="poisson").fit(method="mle").bse


def fit_file(path):
    return fit(np.load(path))


def main():
    volume = (load("ibm_volume") / 1e6).round().to_numpy()
    ours = seconds(lambda: fit(volume), 7)
    theirs = seconds(lambda: ARIMA(volume, order=(1, 0, 1)).fit().bse, 3)
    detail = f"{1e3 * ours:.0f} ms, ARIMA {1e3 * theirs:.0f} ms"
    report("IBM volume, Poisson (1,d,0) / ARIMA(1,0,1)", ours / theirs, at_most=0.5, detail=detail)

    y = CLMARFIMA(volume, order=(1, 0), family="poisson").simulate([50, 0.28, 0.23], 10**6, rng=0)
    small, large = seconds(lambda: fit(y[: 10**5]), 2), seconds(lambda: fit(y), 1)
    detail = f"{small:.2f} s, {large:.1f} s"
    report("Poisson (1,d,0), n = 10^6 / n = 10^5", large / small, at_most=25, detail=detail)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "counts.npy"
        np.save(path, y)
        report("Poisson (1,d,0), n = 10^6, peak GiB", peak_gib(fit_file, path), at_most=1)


if __name__ == "__main__":
    main()
