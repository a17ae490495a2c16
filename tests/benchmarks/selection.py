"""Order selection against a grid of ARIMA fits: python -m tests.benchmarks.selection [step].

With a step, only every such series of the M3 competition is timed.
"""

import sys
from contextlib import suppress
from itertools import product

import numpy as np
from statsmodels.tsa.arima.model import ARIMA

from sm_longmemory import SARFIMA
from sm_longmemory.evaluation import select_order
from tests.benchmarks.harness import ratio, report, seconds
from tests.datasets import FOLDER, load
from tests.studies.selection import read


def calls(y, period):
    """Our selection, and 9 ARIMA fits or with a season 36."""
    seasonal = [(P, 1, Q, period) for P, Q in product(range(2), repeat=2)]

    def theirs():
        for p, q, more in product(range(3), range(3), seasonal if period > 1 else [(0, 0, 0, 0)]):
            with suppress(np.linalg.LinAlgError):
                _ = ARIMA(y, order=(p, 1, q), seasonal_order=more).fit().bse

    return lambda: select_order(SARFIMA, y, period=period), theirs


def competition(series, name, most):
    rows = series.itertuples()
    times = np.array([[seconds(call, 1) for call in calls(r.sample, r.period)] for r in rows])
    ratios = times[:, 0] / times[:, 1]
    detail = f"median {np.median(ratios):.2f} of {len(ratios)}, {np.median(times[:, 0]):.2f} s"
    report(f"{name}, at worst", ratios.max(), at_most=most, detail=detail)


if __name__ == "__main__":
    step = int(sys.argv[1]) if len(sys.argv) > 1 else 1
    air, co2 = load("log_air_passengers"), load("mauna_loa_co2")[:180]
    ratio("Air passengers / 36 ARIMA fits", *calls(air, 12), 1, at_most=0.4, aim=0.2)
    ratio("Mauna Loa, 180 months / 36 ARIMA fits", *calls(co2, 12), 1, at_most=0.5, aim=0.15)
    kinds = read(FOLDER / "m3_sample.csv").groupby("kind")
    competition(kinds.get_group("yearly")[::step], "M3, yearly / 9 ARIMA fits", 2)
    competition(kinds.get_group("monthly")[::step], "M3, monthly / 36 ARIMA fits", 0.5)
