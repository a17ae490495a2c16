"""Forecasts of `select_order` on series of the M3 competition, beside those of R's auto.arima.

    python -m tests.studies.selection FILE [kind ...]

The file has a row for each series: ``id``, ``kind``, ``period``, ``sample`` and ``future`` (values
with spaces between), and auto.arima's ``arima_mase`` and ``arima_coverage``.
"""

import sys
import time
import warnings

import numpy as np
import pandas as pd

from sm_longmemory import SARFIMA
from sm_longmemory.evaluation import select_order


def read(path):
    series = pd.read_csv(path, index_col="id")
    for name in ("sample", "future"):
        series[name] = [np.array(text.split(), dtype=float) for text in series[name]]
    return series


def score(row):
    """The mean absolute error over that of the sample's seasonal differences, and the coverage."""
    y, lag, start = row.sample, row.period, time.process_time()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        selection = select_order(SARFIMA, y, period=lag)
    seconds, forecast = time.process_time() - start, selection.results.get_forecast(len(row.future))
    low, high = forecast.conf_int().T
    error = np.abs(forecast.predicted_mean - row.future).mean()
    return {
        "mase": error / np.abs(y[lag:] - y[:-lag]).mean(),
        "coverage": np.mean((low <= row.future) & (row.future <= high)),
        "seconds": seconds,
        "model": (selection.order, selection.seasonal_order, selection.trend, selection.fourier),
    }


def scores(series):
    return series.join(pd.DataFrame(map(score, series.itertuples()), series.index))


def summary(scored):
    """The means by kind and over all, with the ratio of the errors and its standard error."""
    rows = {}
    for kind, group in [*scored.groupby("kind"), ("all", scored)]:
        row = group[["mase", "arima_mase", "coverage", "arima_coverage", "seconds"]].mean()
        row["ratio"] = row["mase"] / row["arima_mase"]
        row["error"] = (group.mase - row["ratio"] * group.arima_mase).sem() / row["arima_mase"]
        rows[kind] = row
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    series = read(sys.argv[1])
    kinds = sys.argv[2:] or series["kind"]
    print(summary(scores(series[series["kind"].isin(kinds)])).round(3).to_string())
